/* What _FORTIFY_SOURCE turns calls into. Each is told how much room the destination has, and a call
 * that could overrun that is a crash. */
#include "simulator/enclave/glibc/fortify.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>
#include <wchar.h>

#define CHECKED(type, name, parameters, condition, arguments) \
    SUPPLIED type __##name##_chk parameters                   \
    {                                                         \
        REQUIRE(condition);                                   \
        return name arguments;                                \
    }

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types */
#define FILLS(name, unit, source)                                                             \
    CHECKED(unit *, name, (unit * to, source from, size_t count, size_t room), count <= room, \
            (to, from, count))
#define COPIES(name, unit, length) \
    CHECKED(unit *, name, (unit * to, const unit *from, size_t room), (length) < room, (to, from))
#define APPENDS(name, unit, length)                                                \
    CHECKED(unit *, name, (unit * to, const unit *from, size_t most, size_t room), \
            (length) < room, (to, from, most))
#define NAMES(type, name, unit, count_type)                                                \
    CHECKED(type, name, (unit * to, count_type count, size_t room), (size_t)count <= room, \
            (to, count))
#define TELLS(type, name, key_type)                                                       \
    CHECKED(type, name, (key_type key, char *to, size_t size, size_t room), size <= room, \
            (key, to, size))
#define READS_LINE(name, unit)                                               \
    CHECKED(unit *, name, (unit * to, size_t room, int count, FILE *stream), \
            count <= 0 || (size_t)count <= room, (to, count, stream))
#define READS_ITEMS(name)                                                                   \
    CHECKED(size_t, name, (void *to, size_t room, size_t size, size_t count, FILE *stream), \
            saturating_product(size, count) <= room, (to, size, count, stream))
/* NOLINTEND(bugprone-macro-parentheses) */

/* clang-format off */
FILLS(memcpy, void, const void *)
FILLS(memmove, void, const void *)
FILLS(mempcpy, void, const void *)
FILLS(memset, void, int)
FILLS(strncpy, char, const char *)
FILLS(stpncpy, char, const char *)
FILLS(wmemcpy, wchar_t, const wchar_t *)
FILLS(wmemmove, wchar_t, const wchar_t *)
FILLS(wmemset, wchar_t, wchar_t)
FILLS(wcsncpy, wchar_t, const wchar_t *)
FILLS(wcpncpy, wchar_t, const wchar_t *)
/* NOLINTBEGIN(clang-analyzer-security.insecureAPI.strcpy): the room has just been checked */
COPIES(strcpy, char, strlen(from))
COPIES(stpcpy, char, strlen(from))
COPIES(strcat, char, strlen(to) + strlen(from))
/* NOLINTEND(clang-analyzer-security.insecureAPI.strcpy) */
COPIES(wcscpy, wchar_t, wcslen(from))
COPIES(wcpcpy, wchar_t, wcslen(from))
COPIES(wcscat, wchar_t, wcslen(to) + wcslen(from))
APPENDS(strncat, char, strlen(to) + strnlen(from, most))
APPENDS(wcsncat, wchar_t, wcslen(to) + wcsnlen(from, most))
NAMES(char *, getcwd, char, size_t)
NAMES(int, gethostname, char, size_t)
NAMES(int, getdomainname, char, size_t)
NAMES(int, getlogin_r, char, size_t)
TELLS(ssize_t, read, int)
TELLS(ssize_t, readlink, const char *)
TELLS(size_t, confstr, int)
TELLS(int, ttyname_r, int)
TELLS(int, ptsname_r, int)
READS_LINE(fgets, char)
READS_LINE(fgets_unlocked, char)
READS_LINE(fgetws, wchar_t)
READS_LINE(fgetws_unlocked, wchar_t)
READS_ITEMS(fread)
READS_ITEMS(fread_unlocked)
CHECKED(size_t, strlcpy, (char *to, const char *from, size_t size, size_t room),
        size <= room, (to, from, size))
CHECKED(size_t, strlcat, (char *to, const char *from, size_t size, size_t room),
        size <= room, (to, from, size))
CHECKED(ssize_t, pread, (int file, void *to, size_t size, off_t offset, size_t room),
        size <= room, (file, to, size, offset))
CHECKED(ssize_t, readlinkat, (int folder, const char *path, char *to, size_t size, size_t room),
        size <= room, (folder, path, to, size))
CHECKED(ssize_t, recv, (int file, void *to, size_t size, size_t room, int flags),
        size <= room, (file, to, size, flags))
CHECKED(ssize_t, recvfrom, (int file, void *to, size_t size, size_t room, int flags,
                            struct sockaddr *sender, socklen_t *sender_size),
        size <= room, (file, to, size, flags, sender, sender_size))
CHECKED(int, poll, (struct pollfd *files, nfds_t count, int limit, size_t room),
        count <= room / sizeof *files, (files, count, limit))
CHECKED(int, ppoll, (struct pollfd *files, nfds_t count, const struct timespec *limit,
                     const sigset_t *mask, size_t room),
        count <= room / sizeof *files, (files, count, limit, mask))
CHECKED(int, getgroups, (int count, gid_t *to, size_t room),
        count < 0 || (size_t)count <= room / sizeof *to, (count, to))
CHECKED(char *, realpath, (const char *path, char *to, size_t room), room >= PATH_MAX, (path, to))
CHECKED(int, wctomb, (char *to, wchar_t wide, size_t room), room >= MB_CUR_MAX, (to, wide))
CHECKED(size_t, wcrtomb, (char *to, wchar_t wide, mbstate_t *state, size_t room),
        room >= MB_CUR_MAX, (to, wide, state))
CHECKED(size_t, mbstowcs, (wchar_t *to, const char *from, size_t most, size_t room),
        most <= room, (to, from, most))
CHECKED(size_t, wcstombs, (char *to, const wchar_t *from, size_t most, size_t room),
        most <= room, (to, from, most))
CHECKED(size_t, mbsrtowcs, (wchar_t *to, const char **from, size_t most, mbstate_t *state,
                            size_t room),
        most <= room, (to, from, most, state))
CHECKED(size_t, wcsrtombs, (char *to, const wchar_t **from, size_t most, mbstate_t *state,
                            size_t room),
        most <= room, (to, from, most, state))
CHECKED(size_t, mbsnrtowcs, (wchar_t *to, const char **from, size_t count, size_t most,
                             mbstate_t *state, size_t room),
        most <= room, (to, from, count, most, state))
CHECKED(size_t, wcsnrtombs, (char *to, const wchar_t **from, size_t count, size_t most,
                             mbstate_t *state, size_t room),
        most <= room, (to, from, count, most, state))
/* clang-format on */

SUPPLIED ALIAS(__pread64_chk, __pread_chk);

SUPPLIED void __explicit_bzero_chk(void *to, size_t size, size_t room)
{
    REQUIRE(size <= room);
    explicit_bzero(to, size);
}

/* The word of an fd_set that holds the descriptor's bit. */
SUPPLIED long __fdelt_chk(long file)
{
    REQUIRE(file >= 0 && file < FD_SETSIZE);
    return file / (long)(8 * sizeof(long));
}

/* The buffer was filled by musl's setjmp, and the two libraries' buffers are the same size. */
SUPPLIED _Noreturn void __longjmp_chk(jmp_buf buffer, int value)
{
    longjmp(buffer, value);
}

static void require_no_mode(int flags, unwind_state caller)
{
    if (flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE)
        cl_abort_at("open was asked to create a file, and given no mode", caller);
}

SUPPLIED int __open_2(const char *path, int flags)
{
    require_no_mode(flags, CALLER_STATE());
    return open(path, flags);
}

SUPPLIED int __openat_2(int folder, const char *path, int flags)
{
    require_no_mode(flags, CALLER_STATE());
    return openat(folder, path, flags);
}

SUPPLIED ALIAS(__open64_2, __open_2);
SUPPLIED ALIAS(__openat64_2, __openat_2);
