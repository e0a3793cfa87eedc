/* musl hands the enclave's buffers straight to the kernel, which answers EFAULT for a page that is
 * not committed where the enclave's own access would have committed it. So the link wraps the
 * functions that pass buffers, and they commit first. The build reads their names from this file.
 */
#include "simulator/enclave/pages/fresh_memory.h"

#include "simulator/enclave/runtime/checked.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/state.h"

#include <cloister/emm.h>
#include <sgx_mm.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/utsname.h>

/* More than any frame of a wrapped function, or a stream with its buffer.
 */
enum { SMALL = 2048 };

static void commit_span(const cloister_mm_span_t *span, address_range wanted)
{
    address_range pages = range_within((address_range){span->start, span->end}, wanted);
    if (!span->has_handler)
        mm_commit((void *)pages.start, range_size(pages));
    for (uintptr_t at = pages.start; span->has_handler && at < pages.end; at += PAGE_BYTES)
        (void)*(const volatile char *)at;
}

/* Returns whether the enclave could now read it all, as far as the manager knows. */
static bool commit_for_kernel(long start, long size)
{
    uintptr_t limit = enclave_range().end;
    if (!size || !range_holds(enclave_range(), (uintptr_t)start, 1))
        return false;
    address_range rest = {
        align_down((uintptr_t)start, PAGE_BYTES),
        align_up((uintptr_t)start + min_size((size_t)size, limit - (uintptr_t)start), PAGE_BYTES)};
    for (cloister_mm_span_t span; rest.start < rest.end; rest.start = span.end) {
        if (!cloister_mm_query(rest.start, &span) || span.start > rest.start || !span.prot)
            return false;
        if (!span.is_committed && !(span.flags & SGX_EMA_COMMIT_ON_DEMAND))
            return false;
        if (!span.is_committed)
            commit_span(&span, rest);
    }
    return true;
}

static void commit_vectors(long list, long count)
{
    const struct iovec *vectors = (const struct iovec *)list;
    if (count > 0 && count <= IOV_MAX && commit_for_kernel(list, count * (long)sizeof *vectors))
        for (long i = 0; i < count; i++)
            commit_for_kernel((long)vectors[i].iov_base, (long)vectors[i].iov_len);
}

static void commit_messages(long list, long count, size_t stride)
{
    for (long at = list; count-- > 0 && commit_for_kernel(at, sizeof(struct msghdr));
         at += (long)stride) {
        const struct msghdr *message = (const struct msghdr *)at;
        commit_for_kernel((long)message->msg_name, message->msg_namelen);
        commit_for_kernel((long)message->msg_control, message->msg_controllen);
        commit_vectors((long)message->msg_iov, message->msg_iovlen);
    }
}

/* A read is often given far more room than there is to read. */
static long likely_read_size(long file, long size)
{
    const long plenty = 16 * MIB;
    struct stat status = {0};
    if ((size_t)size <= (size_t)plenty || kernel_call(SYS_fstat, file, (long)&status, 0, 0, 0, 0))
        return size;
    return S_ISREG(status.st_mode) || S_ISFIFO(status.st_mode)
               ? (long)min_size((size_t)size, (size_t)(status.st_size + plenty))
               : size;
}

/* For a call that is given a buffer and a pointer to its size. */
static void commit_sized(long buffer, long size)
{
    if (commit_for_kernel(size, sizeof(socklen_t)))
        commit_for_kernel(buffer, *(const socklen_t *)size);
}

void cl_prepare_system_call(long number, const long a[6])
{
    switch (number) {
    case SYS_read:
    case SYS_pread64:
        commit_for_kernel(a[1], likely_read_size(a[0], a[2]));
        break;
    case SYS_recvfrom:
        commit_sized(a[4], a[5]);
        /* fall through */
    case SYS_write:
    case SYS_pwrite64:
    case SYS_sendto:
    case SYS_getdents64:
    case SYS_readlink:
    case SYS_mq_timedreceive:
        commit_for_kernel(a[1], a[2]);
        break;
    case SYS_readv:
    case SYS_writev:
    case SYS_preadv:
    case SYS_pwritev:
    case SYS_preadv2:
    case SYS_pwritev2:
        commit_vectors(a[1], (int)a[2]);
        break;
    case SYS_recvmsg:
    case SYS_sendmsg:
        commit_messages(a[1], 1, 0);
        break;
    case SYS_recvmmsg:
        commit_messages(a[1], (int)a[2], sizeof(struct mmsghdr));
        break;
    case SYS_getrandom:
    case SYS_getcwd:
        commit_for_kernel(a[0], a[1]);
        break;
    case SYS_epoll_wait:
    case SYS_epoll_pwait:
        commit_for_kernel(a[1], (int)a[2] * (long)sizeof(struct epoll_event));
        break;
    case SYS_accept:
    case SYS_accept4:
        commit_sized(a[1], a[2]);
        break;
    case SYS_wait4:
        commit_for_kernel(a[1], sizeof(int));
        break;
    default:
        break;
    }
}

/* Weak, in case the program wraps the same function. The probe is for a function whose own frame
 * has a buffer for the kernel, below all that it has touched. */
#define PREPARED(name, preparation)                                                          \
    long __real_##name(long, long, long, long, long, long, long);                            \
    MAY_BE_CHECKED(name);                                                                    \
    long __wrap_##name(long, long, long, long, long, long, long);                            \
    __attribute__((weak)) long __wrap_##name(long a, long b, long c, long d, long e, long f, \
                                             long g)                                         \
    {                                                                                        \
        (void)(preparation);                                                                 \
        reach_down_the_stack(SMALL);                                                         \
        return CHECKED(name)(a, b, c, d, e, f, g);                                           \
    }

/* clang-format off */
PREPARED(__syscall_cp, cl_prepare_system_call(a, (const long[]){b, c, d, e, f, g}))
PREPARED(__stdio_read, (commit_for_kernel(a, SMALL), commit_for_kernel(b, c)))
PREPARED(__stdio_write, commit_for_kernel(b, c))
PREPARED(setvbuf, commit_for_kernel(b, d))
PREPARED(readdir, commit_for_kernel(a, 2L * SMALL))
PREPARED(getcwd, commit_for_kernel(a, b))
PREPARED(getdents, commit_for_kernel(b, c))
PREPARED(readlink, commit_for_kernel(b, c))
PREPARED(readlinkat, commit_for_kernel(c, d))
PREPARED(ioctl, commit_for_kernel(c, b >> 16 & 0x3fff ? b >> 16 & 0x3fff : 1))
PREPARED(pipe, commit_for_kernel(a, 2 * sizeof(int)))
PREPARED(pipe2, commit_for_kernel(a, 2 * sizeof(int)))
PREPARED(socketpair, commit_for_kernel(d, 2 * sizeof(int)))
PREPARED(getsockname, commit_sized(b, c))
PREPARED(getpeername, commit_sized(b, c))
PREPARED(getsockopt, commit_sized(d, e))
PREPARED(mlock, commit_for_kernel(a, b))
PREPARED(uname, commit_for_kernel(a, sizeof(struct utsname)))
PREPARED(__map_file, 0)
PREPARED(__stdout_write, 0)
PREPARED(__ptsname_r, 0)
PREPARED(ptsname_r, 0)
PREPARED(clock_getcpuclockid, 0)
PREPARED(faccessat, 0)
PREPARED(fchmodat, 0)
PREPARED(fchown, 0)
PREPARED(fcntl, 0)
PREPARED(fstatat, 0)
#pragma weak __real___fstatat /* musl has it from 1.2.4 */
PREPARED(__fstatat, 0)
PREPARED(fstatvfs, 0)
PREPARED(isatty, 0)
PREPARED(statvfs, 0)
/* clang-format on */
