/* What the simulator adds to the contract. Core files hold these, and debugger/ reads them, so they
 * grow only at their ends. */
#ifndef CL_DEBUGRT_RECORDS_H
#define CL_DEBUGRT_RECORDS_H

#include <openenclave/internal/debugrt/host.h>
#include <stddef.h>

#define DEBUG_EXTRA_MAGIC 0x72657473696f6c43 /* "Cloister" */

/* A file that the enclave has had loaded, now or earlier, with the host's copy of it. */
typedef struct debug_file {
    struct debug_file *next;
    uint64_t id; /* what stacks call it */
    const char *path;
    uint64_t path_length;
    const void *bytes;
    uint64_t size;
} debug_file;

/* Follows each of the simulator's records. */
typedef struct debug_extra {
    uint64_t magic;
    uint64_t id;
    uint64_t thread_shift; /* each thread's memory is one aligned block of 2^this bytes */
    uint64_t tls_start;    /* how far into that block this file's variables are */
    debug_file *files;     /* only for an enclave */
} debug_extra;

typedef struct debug_enclave {
    oe_debug_enclave_t contract;
    debug_extra extra;
} debug_enclave;

typedef struct debug_module {
    oe_debug_module_t contract;
    debug_extra extra;
} debug_module;

static inline debug_module module_record(debug_enclave *enclave, const char *path, uintptr_t base,
                                         size_t size, uint64_t id, uint64_t tls_start)
{
    return (debug_module){{OE_DEBUG_MODULE_MAGIC, OE_DEBUG_MODULE_VERSION, NULL, path,
                           __builtin_strlen(path), (const void *)base, size, &enclave->contract},
                          {DEBUG_EXTRA_MAGIC, id, enclave->extra.thread_shift, tls_start, NULL}};
}

/* As oe_debug_push_thread_binding and its inverse, with a record of the caller's. */
void cl_debug_bind(oe_debug_thread_binding_t *binding, oe_debug_enclave_t *enclave,
                   struct _sgx_tcs *tcs);
void cl_debug_unbind(const oe_debug_thread_binding_t *binding);

/* Keeps all lists as they are, across a fork. */
void cl_debug_hold_lists(void);
void cl_debug_release_lists(void);

uint64_t cl_debug_thread_id(void);

#endif
