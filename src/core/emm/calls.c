/* The public and private calls, which differ only in their rank. */
#include "core/emm/allocate.h"
#include "core/emm/commit.h"
#include "core/emm/manager.h"
#include "core/emm/modify.h"
#include "core/emm/release.h"

#define DEFINE_CALLS(prefix, caller, flags_type)                                                   \
    int prefix##alloc(void *addr, size_t length, flags_type flags,                                 \
                      sgx_enclave_fault_handler_t handler, void *handler_private, void **out_addr) \
    {                                                                                              \
        region owner = {.handler = handler, .handler_private = handler_private};                   \
        return cl_allocate(caller, addr, length, (unsigned)flags, owner, out_addr);                \
    }                                                                                              \
    int prefix##dealloc(void *addr, size_t length)                                                 \
    {                                                                                              \
        return cl_deallocate(caller, addr, length);                                                \
    }                                                                                              \
    int prefix##commit(void *addr, size_t length)                                                  \
    {                                                                                              \
        return cl_commit(caller, addr, length);                                                    \
    }                                                                                              \
    int prefix##uncommit(void *addr, size_t length)                                                \
    {                                                                                              \
        return cl_uncommit(caller, addr, length);                                                  \
    }                                                                                              \
    int prefix##commit_data(void *addr, size_t length, uint8_t *data, int prot)                    \
    {                                                                                              \
        return cl_commit_data(caller, addr, length, data, prot);                                   \
    }                                                                                              \
    int prefix##modify_ex(void *addr, size_t length, int prot, int type)                           \
    {                                                                                              \
        return cl_modify(caller, addr, length, prot, type);                                        \
    }

#define DEFINE_SHORTHANDS(prefix, caller)                                          \
    int prefix##modify_permissions(void *addr, size_t length, int prot)            \
    {                                                                              \
        return prot == -1 ? CL_EINVAL : cl_modify(caller, addr, length, prot, -1); \
    }                                                                              \
    int prefix##modify_type(void *addr, size_t length, int type)                   \
    {                                                                              \
        return type == -1 ? CL_EPERM : cl_modify(caller, addr, length, -1, type);  \
    }

DEFINE_CALLS(sgx_mm_, RANK_USER, int)
DEFINE_SHORTHANDS(sgx_mm_, RANK_USER)
DEFINE_CALLS(mm_, RANK_RUNTIME, uint32_t)
DEFINE_SHORTHANDS(mm_, RANK_RUNTIME)
DEFINE_CALLS(ema_, RANK_RUNTIME, int)
