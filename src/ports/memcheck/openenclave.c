/* The boundary of the Open Enclave SDK, in its simulation mode. */
#include "core/base/lock.h"
#include "core/base/memcheck.h"
#include "ports/memcheck/host_stores.h"
#include "ports/memcheck/images.h"
#include "ports/memcheck/unwritten.h"
#include "ports/memcheck/wrap.h"

#include <elf.h>
#include <fcntl.h>
#include <openenclave/internal/debugrt/host.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_REPLIES = 256, MOST_PARAMETERS = 32, ALIGNMENT = 16 };

/* The reply to an ecall in progress: a structure with the result, and then each parameter. */
typedef struct reply {
    atomic_uintptr_t start; /* in the host's memory; 0 if the entry is vacant */
    size_t request_size;
    size_t count;
    size_t offsets[MOST_PARAMETERS]; /* in order */
} reply;

/* How each begins. */
typedef struct reply_head {
    uint64_t result;
    uintptr_t deep_copy;
    size_t deep_copy_size;
} reply_head;

static reply replies[MOST_REPLIES];

/* Finds the one at `start`, and moves it to `next`. */
static reply *find_reply(uintptr_t start, uintptr_t next)
{
    for (reply *r = replies; r < replies + MOST_REPLIES; r++)
        if (r->start == start &&
            atomic_compare_exchange_strong(&r->start, &(uintptr_t){start}, next))
            return r;
    return NULL;
}

/* Inside, the reply follows the request, which the stub has given a pointer to each parameter. */
static void find_parameters(reply *r, uintptr_t inside, size_t size)
{
    const uintptr_t *words = (const uintptr_t *)(inside - r->request_size);
    size_t count = min_size(r->request_size / sizeof *words, 4 * (size_t)MOST_PARAMETERS);
    VALGRIND_DISABLE_ERROR_REPORTING;
    for (size_t i = 0; i < count && r->count < MOST_PARAMETERS; i++) {
        size_t offset = words[i] - inside;
        if (offset >= size || offset % ALIGNMENT || !offset)
            continue;
        size_t at = r->count++;
        for (; at && r->offsets[at - 1] > offset; at--)
            r->offsets[at] = r->offsets[at - 1];
        r->offsets[at] = offset;
    }
    VALGRIND_ENABLE_ERROR_REPORTING;
}

/* The stub's own gaps lie among the user's bytes, so each run needs its own origin. */
static void check_deep_copy(address_range bytes, const char *name, uintptr_t place)
{
    for (address_range run, rest = bytes; range_size(run = cl_first_unwritten(rest));
         rest.start = run.end)
        cl_send_departure(&(departure){"parameter", name, bytes, ALIGNMENT, NULL,
                                       place + (run.start - bytes.start), 1, .runs = {run}});
    cl_declare_written(bytes);
}

static void check_reply(const reply *r, size_t size, const char *name, uintptr_t place)
{
    const reply_head *head = (const reply_head *)r->start;
    for (size_t i = 0; i <= r->count; i++) {
        address_range part = {r->start + (i ? r->offsets[i - 1] : 0),
                              r->start + (i < r->count ? min_size(r->offsets[i], size) : size)};
        cl_check_departure(&(departure){i ? "parameter" : "reply", name, part, ALIGNMENT,
                                        i ? NULL : " floats=1", .place = place + i});
    }
    if (size >= sizeof *head && head->deep_copy)
        check_deep_copy((address_range){head->deep_copy, head->deep_copy + head->deep_copy_size},
                        name, place);
}

/* The SDK has loaded the file, and so has checked its headers. */
static void add_enclave(const oe_debug_enclave_t *e)
{
    address_range range = {(uintptr_t)e->base_address, (uintptr_t)e->base_address + e->size};
    struct stat status;
    int descriptor = open(e->path, O_RDONLY | O_CLOEXEC);
    size_t size = descriptor < 0 || fstat(descriptor, &status) ? 0 : (size_t)status.st_size;
    void *bytes = size ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0) : MAP_FAILED;
    if (descriptor >= 0)
        close(descriptor);
    if (bytes == MAP_FAILED)
        return;
    memcheck_note_stack(range); /* no thread moves from one of its stacks to another */
    cl_add_image(range, &(watched_image){0, range.start, e->path, bytes, size});
    munmap(bytes, size);
}

/* The simulator keeps the same contract, but has told of its enclave already. */
IN_HOST(oe_debug_notify_enclave_created)(const oe_debug_enclave_t *e)
{
    OrigFn function = wrapped_function();
    if (e && e->flags & OE_DEBUG_ENCLAVE_MASK_SIMULATE && e->base_address &&
        !cl_enclave_around((uintptr_t)e->base_address))
        add_enclave(e);
    return call_wrapped(function, (word)e, 0, 0, 0, 0, 0);
}

IN_HOST(oe_debug_notify_enclave_terminated)(const oe_debug_enclave_t *e)
{
    OrigFn function = wrapped_function();
    if (e)
        cl_remove_image((uintptr_t)e->base_address);
    return call_wrapped(function, (word)e, 0, 0, 0, 0, 0);
}

/* The enclave copies a reply out after the user's function has returned. It is checked here
 * instead, where the stack has the user's call. */
IN_HOST(oe_call_enclave_function)
(word enclave, word id, const char *name, word input, word input_size, word output, word room,
 const size_t *written)
{
    OrigFn function = wrapped_function();
    word result;
    const char *known_name = name ? name : "an ecall";
    reply *r = output ? find_reply(0, output) : NULL;
    if (r) {
        r->request_size = input_size;
        r->count = 0;
    }
    cl_call_begins(known_name, NULL, (uintptr_t)__builtin_dwarf_cfa());
    cl_declare_written((address_range){input, input + input_size});
    CALL_FN_W_8W(result, function, enclave, id, name, input, input_size, output, room, written);
    if (r && !(uint32_t)result && written)
        check_reply(r, min_size(*written, room), known_name, CALLING_PLACE());
    if (r)
        r->start = 0;
    cl_call_ends(known_name);
    return result;
}

IN_ENCLAVE(oe_is_outside_enclave)(word start, word size)
{
    word is_outside = call_wrapped(wrapped_function(), start, size, 0, 0, 0, 0);
    if ((uint8_t)is_outside && !find_reply(start, start))
        cl_note_host_range(start, size);
    return is_outside;
}

IN_ENCLAVE(oe_call_host_function)(word a, word b, word c, word d, word e, word f)
{
    OrigFn function = wrapped_function();
    cl_note_ocall("its host", CALLING_PLACE());
    return call_wrapped(function, a, b, c, d, e, f);
}

static void check_copy(word to, word from, word size, uintptr_t caller, uintptr_t place)
{
    if (!to || !from || from + size <= from || cl_enclave_around(to))
        return;
    const known_image *inside = cl_enclave_around(caller);
    reply *r = find_reply(to, to);
    if (!inside || !range_holds(inside->reply_code, caller, 1))
        cl_check_departure(&(departure){"copy", "", {from, from + size}, .place = place});
    else if (r)
        find_parameters(r, from, size);
}

#define WRAP_COPY(name, from, size)                                                         \
    IN_ENCLAVE(name)(word a, word b, word c, word d)                                        \
    {                                                                                       \
        OrigFn function = wrapped_function();                                               \
        check_copy(a, from, size, (uintptr_t)__builtin_return_address(0), CALLING_PLACE()); \
        return call_wrapped(function, a, b, c, d, 0, 0);                                    \
    }

WRAP_COPY(oe_memcpy_with_barrier, b, c)
WRAP_COPY(oe_memmove_with_barrier, b, c)
WRAP_COPY(oe_memcpy_s_with_barrier, c, min_size(b, d))
WRAP_COPY(oe_memmove_s_with_barrier, c, min_size(b, d))
