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

enum { MOST_REPLIES = 256, PARAMETER_ALIGNMENT = 16 };

/* The host's buffers for the replies of ecalls in progress. */
static atomic_uintptr_t replies[MOST_REPLIES];

static atomic_uintptr_t *replace_reply(uintptr_t old, uintptr_t new)
{
    for (atomic_uintptr_t *each = replies; each < replies + MOST_REPLIES; each++)
        if (*each == old && atomic_compare_exchange_strong(each, &(uintptr_t){old}, new))
            return each;
    return NULL;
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
    atomic_uintptr_t *reply = output ? replace_reply(0, output) : NULL;
    cl_call_begins(known_name, NULL, (uintptr_t)__builtin_dwarf_cfa());
    cl_declare_written((address_range){input, input + input_size});
    CALL_FN_W_8W(result, function, enclave, id, name, input, input_size, output, room, written);
    if (reply) {
        *reply = 0;
        size_t size = (uint32_t)result || !written ? 0 : min_size(*written, room);
        cl_check_departure(&(departure){"reply",
                                        known_name,
                                        {output, output + size},
                                        PARAMETER_ALIGNMENT,
                                        .place = CALLING_PLACE()});
    }
    cl_call_ends(known_name);
    return result;
}

IN_ENCLAVE(oe_is_outside_enclave)(word start, word size)
{
    word is_outside = call_wrapped(wrapped_function(), start, size, 0, 0, 0, 0);
    if ((uint8_t)is_outside && !replace_reply(start, start))
        cl_note_host_range(start, size);
    return is_outside;
}

IN_ENCLAVE(oe_call_host_function)(word a, word b, word c, word d, word e, word f)
{
    OrigFn function = wrapped_function();
    cl_note_ocall("its host", CALLING_PLACE());
    return call_wrapped(function, a, b, c, d, e, f);
}

static void check_copy(word to, word from, word size, uintptr_t place)
{
    if (to && from && from + size > from && !cl_enclave_around(to) && !replace_reply(to, to))
        cl_check_departure(&(departure){"copy", "", {from, from + size}, .place = place});
}

#define WRAP_COPY(name, from, size)                      \
    IN_ENCLAVE(name)(word a, word b, word c, word d)     \
    {                                                    \
        OrigFn function = wrapped_function();            \
        check_copy(a, from, size, CALLING_PLACE());      \
        return call_wrapped(function, a, b, c, d, 0, 0); \
    }

WRAP_COPY(oe_memcpy_with_barrier, b, c)
WRAP_COPY(oe_memmove_with_barrier, b, c)
WRAP_COPY(oe_memcpy_s_with_barrier, c, min_size(b, d))
WRAP_COPY(oe_memmove_s_with_barrier, c, min_size(b, d))
