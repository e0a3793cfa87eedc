/* The host's side of Intel's SGX SDK is a shared library, so its functions can be displaced. */
#include "ports/intelhost/service.h"
#include "ports/linux/debugmalloc/enclave_faults.h"
#include "ports/linux/debugmalloc/enclave_files.h"
#include "ports/linux/debugmalloc/enclaves.h"
#include "ports/linux/heap/next_symbol.h"
#include "ports/linux/heap/preload.h"

#include <cloister/debugmalloc.h>
#include <dlfcn.h>
#include <stdlib.h>

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

typedef uintptr_t word;
typedef void any_function(void);
typedef int create_function(const char *path, word b, word c, word d, word e, word f, word g,
                            word h);

/* The library is not among the next if it came in with a plugin, as under Python. */
static any_function *find_real(const char *name)
{
    static const char *const libraries[] = {"libsgx_urts_sim.so", "libsgx_urts.so.2",
                                            "libsgx_urts.so"};
    cloister_debug_malloc_ignore_begin();
    void *address = cl_next_symbol(name);
    for (size_t i = 0; !address && i < COUNT_OF(libraries); i++) {
        void *library = dlopen(libraries[i], RTLD_LAZY | RTLD_NOLOAD);
        address = library ? dlsym(library, name) : NULL;
    }
    cloister_debug_malloc_ignore_end();
    if (!address)
        abort();
    return (any_function *)(uintptr_t)address;
}

#define REAL(type, name)                      \
    static type *real_##name(void)            \
    {                                         \
        static any_function *_Atomic known;   \
        if (!known)                           \
            known = find_real(#name);         \
        return (type *)(any_function *)known; \
    }

static int call_in(ecall_function *real, uint64_t enclave, int index, const void *ocalls,
                   void *arguments)
{
    int status = real(enclave, index,
                      *cl_enclave_folder() ? cl_intel_ocalls(enclave, ocalls) : ocalls, arguments);
    cl_mend_thread_pointer();
    return status;
}

#define DISPLACE_ECALL(name)                                                            \
    REAL(ecall_function, name)                                                          \
    EXPORTED int name(uint64_t enclave, int index, const void *ocalls, void *arguments) \
    {                                                                                   \
        return call_in(real_##name(), enclave, index, ocalls, arguments);               \
    }

/* None has more arguments than this. */
#define DISPLACE_CREATE(name)                                                                   \
    REAL(create_function, name)                                                                 \
    EXPORTED int name(const char *path, word b, word c, word d, word e, word f, word g, word h) \
    {                                                                                           \
        char room[PATH_MAX];                                                                    \
        return real_##name()(cl_note_enclave_file(path, room), b, c, d, e, f, g, h);            \
    }

DISPLACE_ECALL(sgx_ecall)
DISPLACE_ECALL(sgx_ecall_switchless)
DISPLACE_CREATE(sgx_create_enclave)
DISPLACE_CREATE(sgx_create_enclave_ex)
DISPLACE_CREATE(sgx_create_encrypted_enclave)
REAL(destroy_function, sgx_destroy_enclave)

EXPORTED int sgx_destroy_enclave(uint64_t enclave)
{
    return cl_intel_destroy(enclave, real_sgx_ecall(), real_sgx_destroy_enclave());
}
