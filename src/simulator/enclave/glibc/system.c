/* System calls that musl has no function for, or has only in later versions. */
#include "simulator/enclave/glibc/supplied.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/uio.h>
#include <unistd.h>

enum { CALL_CLOSE_RANGE = 436 };

SUPPLIED int close_range(unsigned first, unsigned last, int flags)
{
    return (int)syscall(CALL_CLOSE_RANGE, (long)first, (long)last, (long)flags);
}

SUPPLIED void closefrom(int first)
{
    first = first < 0 ? 0 : first;
    if (close_range((unsigned)first, UINT_MAX, 0))
        for (int file = first, end = getdtablesize(); file < end; file++)
            close(file);
}

SUPPLIED int renameat2(int from_folder, const char *from, int to_folder, const char *to,
                       unsigned flags)
{
    return (int)syscall(SYS_renameat2, (long)from_folder, from, (long)to_folder, to, (long)flags);
}

/* The kernel cannot write to a page that is yet to be committed, so the result is copied. */
SUPPLIED int statx(int folder, const char *restrict path, int flags, unsigned wanted,
                   struct statx *restrict result)
{
    struct statx found = {0};
    if (syscall(SYS_statx, (long)folder, path, (long)flags, (long)wanted, &found))
        return -1;
    *result = found;
    return 0;
}

SUPPLIED ssize_t preadv2(int file, const struct iovec *parts, int count, off_t offset, int flags)
{
    return syscall(SYS_preadv2, (long)file, parts, (long)count, offset, 0L, (long)flags);
}

SUPPLIED ssize_t pwritev2(int file, const struct iovec *parts, int count, off_t offset, int flags)
{
    return syscall(SYS_pwritev2, (long)file, parts, (long)count, offset, 0L, (long)flags);
}

SUPPLIED unsigned gnu_dev_major(dev_t device)
{
    return major(device);
}

SUPPLIED unsigned gnu_dev_minor(dev_t device)
{
    return minor(device);
}

SUPPLIED dev_t gnu_dev_makedev(unsigned high, unsigned low)
{
    return makedev(high, low);
}
