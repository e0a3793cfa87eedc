/* These libc functions keep memory from malloc for good, and give the caller no way to free it.
 * The link wraps each, so that its blocks are not taken for the user's leaks. The build reads the
 * names from this file. */
#include "simulator/enclave/runtime/checked.h"

#include <cloister/debugmalloc.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/types.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are lists */
#define KEEPS_MEMORY(name, type, parameters, arguments) \
    type __real_##name parameters;                      \
    MAY_BE_CHECKED(name);                               \
    type __wrap_##name parameters;                      \
    type __wrap_##name parameters                       \
    {                                                   \
        cloister_debug_malloc_ignore_begin();           \
        type result = CHECKED(name) arguments;          \
        cloister_debug_malloc_ignore_end();             \
        return result;                                  \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

KEEPS_MEMORY(setenv, int, (const char *name, const char *value, int overwrite),
             (name, value, overwrite))
KEEPS_MEMORY(putenv, int, (char *entry), (entry))
KEEPS_MEMORY(getpwnam, struct passwd *, (const char *name), (name))
KEEPS_MEMORY(getpwuid, struct passwd *, (uid_t id), (id))
KEEPS_MEMORY(getpwent, struct passwd *, (void), ())
KEEPS_MEMORY(getgrnam, struct group *, (const char *name), (name))
KEEPS_MEMORY(getgrgid, struct group *, (gid_t id), (id))
KEEPS_MEMORY(getgrent, struct group *, (void), ())
KEEPS_MEMORY(fgetpwent, struct passwd *, (FILE * stream), (stream))
KEEPS_MEMORY(fgetgrent, struct group *, (FILE * stream), (stream))
KEEPS_MEMORY(getspnam, struct spwd *, (const char *name), (name))
KEEPS_MEMORY(fgetspent, struct spwd *, (FILE * stream), (stream))
KEEPS_MEMORY(gethostbyname2, struct hostent *, (const char *name, int family), (name, family))
KEEPS_MEMORY(gethostbyaddr, struct hostent *, (const void *address, socklen_t size, int family),
             (address, size, family))
KEEPS_MEMORY(getmntent, struct mntent *, (FILE * stream), (stream))
KEEPS_MEMORY(getusershell, char *, (void), ())
KEEPS_MEMORY(textdomain, char *, (const char *name), (name))
KEEPS_MEMORY(pthread_atfork, int, (void (*before)(void), void (*parent)(void), void (*child)(void)),
             (before, parent, child))
