/* Output to a file or a socket. Memcheck sees the system call by itself, but gives no offsets, and
 * for a stream only much later. */
#include "ports/memcheck/musl_stream.h"
#include "ports/memcheck/unwritten.h"
#include "ports/memcheck/wrap.h"

#include <memcheck.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/uio.h>

enum { MOST_VECTORS = 1024 };

static void check(const char *call, word start, word size, uintptr_t place)
{
    /* Linux sends no more than this at once. */
    size = min_size(size, 2 * GIB);
    if (start + size > start)
        cl_check_departure(
            &(departure){"write", call, .bytes = {start, start + size}, .place = place});
}

/* The call must fail as it would have, if it is given something that cannot be read. */
static bool is_there(const void *start, size_t size)
{
    VALGRIND_DISABLE_ERROR_REPORTING;
    bool is_addressable = !VALGRIND_CHECK_MEM_IS_ADDRESSABLE(start, size);
    VALGRIND_ENABLE_ERROR_REPORTING;
    return is_addressable;
}

static void check_vectors(const char *call, const struct iovec *parts, size_t count,
                          uintptr_t place)
{
    if (count > MOST_VECTORS || !is_there(parts, count * sizeof *parts))
        return;
    for (size_t i = 0; i < count; i++)
        check(call, (word)parts[i].iov_base, parts[i].iov_len, place);
}

static void check_message(const struct msghdr *message, uintptr_t place)
{
    if (is_there(message, sizeof *message))
        check_vectors("sendmsg", message->msg_iov, (unsigned)message->msg_iovlen, place);
}

#define WRAP(where, name, checking)                             \
    where(name)(word a, word b, word c, word d, word e, word f) \
    {                                                           \
        OrigFn function = wrapped_function();                   \
        checking;                                               \
        return call_wrapped(function, a, b, c, d, e, f);        \
    }

/* Before glibc 2.34, libpthread has its own. */
#define WRAP_ALL(name, checking)   \
    WRAP(IN_GLIBC, name, checking) \
    WRAP(IN_LIBPTHREAD, name, checking) WRAP(IN_ENCLAVE, name, checking)
#define WRAP_BUFFER(name) WRAP_ALL(name, check(#name, b, c, CALLING_PLACE()))
#define WRAP_VECTORS(name) \
    WRAP_ALL(name, check_vectors(#name, (const struct iovec *)b, (unsigned)c, CALLING_PLACE()))

WRAP_BUFFER(write)
WRAP_BUFFER(pwrite)
WRAP_BUFFER(send)
WRAP_BUFFER(sendto)
WRAP_VECTORS(writev)
WRAP_VECTORS(pwritev)
WRAP_ALL(sendmsg, check_message((const struct msghdr *)b, CALLING_PLACE()))

/* A stream with no descriptor writes to memory. */
static void check_stream(int descriptor, word start, word size, word count, uintptr_t place)
{
    if (descriptor >= 0)
        check("fwrite", start, saturating_product(size, count), place);
}

/* Only a file's stream has its descriptor filled in. */
static int glibcs_descriptor(const FILE *stream)
{
    enum { IS_FILE = 0x2000 };
    return stream->_flags & IS_FILE ? stream->_fileno : -1;
}

#define WRAP_STREAM(where, name, descriptor) \
    WRAP(where, name, check_stream(d ? (descriptor) : -1, a, b, c, CALLING_PLACE()))

WRAP_STREAM(IN_GLIBC, fwrite, glibcs_descriptor((const FILE *)d))
WRAP_STREAM(IN_GLIBC, fwrite_unlocked, glibcs_descriptor((const FILE *)d))
WRAP_STREAM(IN_ENCLAVE, fwrite, ((const musl_stream *)d)->descriptor)
