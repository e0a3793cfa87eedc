/* The boundary of the simulator's enclaves. */
#include "core/base/init_hooks.h"
#include "core/debugmalloc/block.h"
#include "core/kernel/system_call.h"
#include "ports/memcheck/host_stores.h"
#include "ports/memcheck/images.h"
#include "ports/memcheck/unwritten.h"
#include "ports/memcheck/wrap.h"

#include <memcheck.h>
#include <sys/syscall.h>
#include <sys/uio.h>

__attribute__((visibility("default"))) const init_hooks cloister_init_hooks = {
    cl_add_image, cl_remove_image, cl_call_begins, cl_call_ends};

IN_ENCLAVE(cloister_is_outside_enclave)(word start, word size)
{
    word is_outside = call_wrapped(wrapped_function(), start, size, 0, 0, 0, 0);
    if ((uint8_t)is_outside)
        cl_note_host_range(start, size);
    return is_outside;
}

IN_ENCLAVE(cloister_copy_to_host)(word to, word from, word size)
{
    OrigFn function = wrapped_function();
    if (to && !cl_enclave_around(to) && from + size > from)
        cl_check_departure(&(departure){"copy", "", {from, from + size}, .place = CALLING_PLACE()});
    return call_wrapped(function, to, from, size, 0, 0, 0);
}

static void add_distance(text *fields, const char *key, uintptr_t address, uintptr_t base)
{
    cl_record_add_key(fields, key);
    cl_text_add_digits(fields, address - base, 16);
}

/* Only the debug information says how large a variable is. So this gives the rest of the frame that
 * the address is in, and what the command needs to find the variable. Empty if it is in none. */
static address_range rest_of_frame(uintptr_t address, unwind_state state, text *fields)
{
    const known_image *inside = cl_enclave_around(state.sp);
    code_module module;
    unwind_reads reads;
    while (inside && address >= state.sp && cl_find_enclave_code(state.pc, &module)) {
        unwind_state own = state;
        if (!cl_unwind_step(cl_unwind_rule(&module, own.pc, true),
                            (address_range){own.sp, inside->enclave.end}, &state, &reads))
            break;
        if (address >= state.sp)
            continue;
        add_distance(fields, "holder", own.pc, 0);
        add_distance(fields, "from-cfa", address, state.sp);
        add_distance(fields, "from-sp", address, own.sp);
        add_distance(fields, "from-bp", address, own.bp);
        return (address_range){address, state.sp};
    }
    return (address_range){0};
}

/* Empty unless a live block of debug malloc's begins there. The kernel reads the header first, as
 * the argument need be no pointer at all. */
static address_range whole_block(uintptr_t address)
{
    block_header copy = {0};
    const struct iovec to = {&copy, sizeof copy};
    const struct iovec from = {header_of(address), sizeof copy};
    if (!cl_enclave_around(address) || address % sizeof copy ||
        kernel_call(SYS_process_vm_readv, kernel_call(SYS_gettid, 0, 0, 0, 0, 0, 0), (long)&to, 1,
                    (long)&from, 1, 0) != sizeof copy)
        return (address_range){0};
    uint64_t facts = copy.facts;
    bool is_live = copy.seal == seal_for(address, facts) && !(facts & BLOCK_FREED);
    return (address_range){address, address + (is_live ? size_in(facts) : 0)};
}

static bool begins_with_a_string(const departure *d)
{
    const char *first = (const char *)d->bytes.start;
    const char *end = (const char *)d->runs[0].start;
    while (first < end && *first)
        first++;
    return first + 1 == end;
}

/* Where the host has begun to fill a run, that was room for its answer. */
static bool drop_answers(departure *d)
{
    size_t kept = 0;
    for (size_t i = 0; i < d->run_count; i++) {
        address_range now = cl_first_unwritten(d->runs[i]);
        if (now.start == d->runs[i].start)
            d->runs[kept++] = now;
    }
    return (d->run_count = kept);
}

/* The simulator lets its host read and write the enclave, so nothing is copied. */
IN_ENCLAVE(cloister_call_host)(word name, word argument)
{
    OrigFn function = wrapped_function();
    if (!name)
        return call_wrapped(function, name, argument, 0, 0, 0, 0);
    char buffer[120];
    text fields = text_in(buffer, sizeof buffer);
    departure d = {"ocall", (const char *)name, .more = buffer, .place = CALLING_PLACE()};
    cl_note_ocall(d.call, d.place);
    VALGRIND_DISABLE_ERROR_REPORTING;
    d.bytes = rest_of_frame(argument, CALLER_STATE(), &fields);
    VALGRIND_ENABLE_ERROR_REPORTING;
    if (!d.bytes.end)
        d.bytes = whole_block(argument);
    bool is_suspect = cl_find_unwritten(&d);
    word result = call_wrapped(function, name, argument, 0, 0, 0, 0);
    if (is_suspect && !(uint32_t)result && drop_answers(&d)) {
        VALGRIND_DISABLE_ERROR_REPORTING;
        cl_text_add(&fields, begins_with_a_string(&d) ? " string=1" : "");
        VALGRIND_ENABLE_ERROR_REPORTING;
        cl_send_departure(&d);
    }
    return result;
}
