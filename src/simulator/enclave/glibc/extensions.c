/* Small functions that only glibc has. */
#include "simulator/enclave/glibc/supplied.h"
#include "simulator/enclave/modules/table.h"

#include <dlfcn.h>
#include <errno.h>
#include <netdb.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

SUPPLIED void *rawmemchr(const void *start, int byte)
{
    const unsigned char *at = start;
    while (*at != (unsigned char)byte)
        at++;
    return (void *)at;
}

SUPPLIED char *canonicalize_file_name(const char *path)
{
    return realpath(path, NULL);
}

/* Libraries ask in order to avoid old bugs and to find new features. This is the oldest glibc whose
 * libraries are known to run here. */
SUPPLIED const char *gnu_get_libc_version(void)
{
    return "2.31";
}

/* There are no versions of symbols here. */
SUPPLIED void *dlvsym(void *handle, const char *name, const char *version)
{
    (void)version;
    return dlsym(handle, name);
}

typedef struct found_object {
    uint64_t flags;
    uintptr_t start;
    uintptr_t end;
    void *link_map;
    uintptr_t eh_frame_hdr;
} found_object;

/* For libgcc's unwinder. */
SUPPLIED int _dl_find_object(void *pc, found_object *result)
{
    const enclave_module *m = cl_module_at((uintptr_t)pc);
    code_module code = {0};
    if (!m)
        return -1;
    cl_find_module((uintptr_t)pc, &code);
    *result = (found_object){0, m->start, m->end, NULL, code.eh_frame_hdr};
    return 0;
}

/* musl has one entry for all threads, which names no aliases. */
static int copy_protocol(const char *name, int number, struct protoent *entry, char *room,
                         size_t size, struct protoent **result)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static char *no_aliases[1];
    pthread_mutex_lock(&lock);
    const struct protoent *found = name ? getprotobyname(name) : getprotobynumber(number);
    int error = found && strlcpy(room, found->p_name, size) >= size ? ERANGE : 0;
    *result = found && !error ? entry : NULL;
    if (*result)
        *entry = (struct protoent){room, no_aliases, found->p_proto};
    pthread_mutex_unlock(&lock);
    return error;
}

SUPPLIED int getprotobyname_r(const char *name, struct protoent *entry, char *room, size_t size,
                              struct protoent **result)
{
    return copy_protocol(name, 0, entry, room, size, result);
}

SUPPLIED int getprotobynumber_r(int number, struct protoent *entry, char *room, size_t size,
                                struct protoent **result)
{
    return copy_protocol(NULL, number, entry, room, size, result);
}

/* musl's printf cannot be extended. libquadmath asks at start-up, and accepts a refusal. */
#define REFUSED(name)       \
    SUPPLIED int name(void) \
    {                       \
        errno = ENOSYS;     \
        return -1;          \
    }

REFUSED(register_printf_modifier)
REFUSED(register_printf_specifier)
REFUSED(register_printf_type)
