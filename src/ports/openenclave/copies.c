/* The link sends here the SDK's own copies, with which its stubs carry bytes over the boundary. */
#include "ports/openenclave/copy_hooks.h"

#include "core/permcheck/check.h"
#include "core/permcheck/compiled/wrap.h"

#pragma weak cl_note_sdk_copy
#pragma weak cl_settle_parameters

size_t __real_oe_strlen(const char *string);
size_t __real_oe_wcslen(const int *string);

/* A stub copies a string that it has just measured, and that is one bug. */
static _Thread_local word bad_string;

/* The rules of the C library's routines answer for the stubs that those call. */
static bool touch(const caller *c, word address, size_t size, bool writes)
{
    if (cl_note_sdk_copy)
        cl_note_sdk_copy(c, address, size, writes);
    return !size || !address || summary_is_open(address, size) || is_within_routine(c->from) ||
           cl_check_access(c, address, size, writes);
}

static void measure(const caller *c, const void *string, size_t size)
{
    bad_string = touch(c, (word)string, size, false) ? 0 : (word)string;
}

size_t __wrap_oe_strlen(const char *string)
{
    size_t length = __real_oe_strlen(string);
    if (is_checking())
        measure(THE_CALLER, string, length + 1);
    return length;
}

/* Hidden, so that a link from before this was wrapped can drop it. */
INTERNAL size_t __wrap_oe_wcslen(const int *string)
{
    size_t length = __real_oe_wcslen(string);
    if (is_checking())
        measure(THE_CALLER, string, (length + 1) * sizeof *string);
    return length;
}

/* `from` is 0 for a fill. Nothing is checked again inside the copy. The SDK wipes thread-local
 * storage with one of these, so the depth is set and not counted. */
static void begin_copy(const caller *c, word to, word from, size_t size)
{
    if (cl_settle_parameters)
        cl_settle_parameters(from);
    if (from && from != bad_string)
        touch(c, from, size, false);
    bad_string = from == bad_string ? 0 : bad_string;
    touch(c, to, size, true);
    c->thread->ignore_depth = 1;
}

#define CHECKED(call, to, from, size)       \
    if (!is_checking())                     \
        return call;                        \
    begin_copy(THE_CALLER, to, from, size); \
    word result = call;                     \
    cl_checked_thread.ignore_depth = 0;     \
    return result

#define WRAP_COPY(name, reads)                                                \
    word __real_##name(word to, word from, size_t size);                      \
    word __wrap_##name(word to, word from, size_t size)                       \
    {                                                                         \
        CHECKED(__real_##name(to, from, size), to, (reads) ? from : 0, size); \
    }

/* These read nothing if there is too little room, or `reads` does not hold. */
#define ARE_APART (to >= from ? to - from >= size : from - to >= room)
#define WRAP_BOUNDED_COPY(name, reads)                                                       \
    word __real_##name(word to, size_t room, word from, size_t size);                        \
    word __wrap_##name(word to, size_t room, word from, size_t size)                         \
    {                                                                                        \
        CHECKED(__real_##name(to, room, from, size), to, (reads) && size <= room ? from : 0, \
                min_size(size, room));                                                       \
    }

WRAP_COPY(oe_memcpy_with_barrier, true)
WRAP_COPY(oe_memmove_with_barrier, true)
WRAP_COPY(oe_memset_with_barrier, false)
WRAP_BOUNDED_COPY(oe_memcpy_s, ARE_APART)
WRAP_BOUNDED_COPY(oe_memmove_s, true)
WRAP_BOUNDED_COPY(oe_memset_s, false)
WRAP_BOUNDED_COPY(oe_memcpy_s_with_barrier, ARE_APART)
WRAP_BOUNDED_COPY(oe_memmove_s_with_barrier, true)
WRAP_BOUNDED_COPY(oe_memset_s_with_barrier, false)
