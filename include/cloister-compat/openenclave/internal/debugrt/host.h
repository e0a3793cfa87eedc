/* Open Enclave's debugger contract, version 2: how a debugger finds enclaves and their modules.
 * docs/debugging.md says how to link it. The lists can be walked at every instruction.
 *
 * Each call is thread-safe, and gives OE_INVALID_PARAMETER for NULL or a wrong magic. A record
 * belongs to the caller, and must stay in place for as long as it is listed. */
#ifndef CLOISTER_COMPAT_DEBUGRT_HOST_H
#define CLOISTER_COMPAT_DEBUGRT_HOST_H

#include <openenclave/bits/result.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* For a runtime that defines the hooks and the lists itself. The first is spelled as the SDK has
 * it. */
#if !defined(OE_EXPORT) && defined(__GNUC__)
#define OE_EXPORT __attribute__((visibility("default")))
#elif !defined(OE_EXPORT)
#define OE_EXPORT __declspec(dllexport)
#endif
#define OE_DEBUGRT_EXPORT OE_EXPORT

#define OE_DEBUG_ENCLAVE_MAGIC 0xabc540ee14fa48ce
#define OE_DEBUG_ENCLAVE_VERSION 2
#define OE_DEBUG_ENCLAVE_MASK_DEBUG 1
#define OE_DEBUG_ENCLAVE_MASK_SIMULATE 2
#define OE_DEBUG_MODULE_MAGIC 0xf67ae6230a18a2ce
#define OE_DEBUG_MODULE_VERSION 1
#define OE_DEBUG_THREAD_BINDING_MAGIC 0x24cb0317d077d636

/* On Windows each hook raises one of these, with the record, if a debugger is attached. */
#define OE_DEBUGRT_ENCLAVE_CREATED_EVENT 0x0edeb646
#define OE_DEBUGRT_ENCLAVE_TERMINATED_EVENT 0x0edeb647
#define OE_DEBUGRT_MODULE_LOADED_EVENT 0x0edeb648
#define OE_DEBUGRT_MODULE_UNLOADED_EVENT 0x0edeb649

struct _sgx_tcs;

typedef struct _debug_module_t {
    uint64_t magic;
    uint64_t version;
    struct _debug_module_t *next;
    const char *path;
    uint64_t path_length;
    const void *base_address;
    uint64_t size;
    struct _debug_enclave_t *enclave;
} oe_debug_module_t;

typedef struct _debug_enclave_t {
    uint64_t magic;
    uint64_t version;
    struct _debug_enclave_t *next;
    const char *path;
    uint64_t path_length;
    const void *base_address;
    uint64_t size;
    struct _sgx_tcs **tcs_array;
    uint64_t tcs_count;
    uint64_t flags;
    oe_debug_module_t *modules;
} oe_debug_enclave_t;

typedef struct _debug_thread_binding_t {
    uint64_t magic;
    uint64_t version;
    struct _debug_thread_binding_t *next;
    uint64_t thread_id; /* pthread_self, or GetCurrentThreadId */
    oe_debug_enclave_t *enclave;
    struct _sgx_tcs *tcs;
} oe_debug_thread_binding_t;

/* ---- On the host only ---- */

extern uint32_t oe_debugger_contract_version;
extern oe_debug_enclave_t *oe_debug_enclaves_list;
extern oe_debug_thread_binding_t *oe_debug_thread_bindings_list;

/* Lists the enclave, unless it is there already, and then calls the hook. Call it before any of the
 * enclave runs. One without OE_DEBUG_ENCLAVE_MASK_DEBUG is passed over, here and below. */
oe_result_t oe_debug_notify_enclave_created(oe_debug_enclave_t *enclave);

/* Takes it off the list and then calls the hook. OE_NOT_FOUND if it was not listed. */
oe_result_t oe_debug_notify_enclave_terminated(oe_debug_enclave_t *enclave);

/* Around a call into an enclave; they nest. Errors: OE_OUT_OF_MEMORY, and OE_NOT_FOUND. */
oe_result_t oe_debug_push_thread_binding(oe_debug_enclave_t *enclave, struct _sgx_tcs *tcs);
oe_result_t oe_debug_pop_thread_binding(void);

void oe_debug_enclave_created_hook(const oe_debug_enclave_t *enclave);
void oe_debug_enclave_terminated_hook(const oe_debug_enclave_t *enclave);

/* ---- On both sides ---- */

/* The same for a module, on the list of `module->enclave`. Call the first before its constructors.
 * If that is NULL, it is set to the enclave that calls, or on the host to the one that holds it.
 * The two sides share no lock, so only one of them may be changing an enclave's list at a time. */
oe_result_t oe_debug_notify_module_loaded(oe_debug_module_t *module);
oe_result_t oe_debug_notify_module_unloaded(oe_debug_module_t *module);

/* The SDK has no const here and its design does, so in GNU C a definition may take either. */
#if defined(__GNUC__) && !defined(__cplusplus) && !defined(__STRICT_ANSI__)
typedef union __attribute__((transparent_union)) {
    oe_debug_module_t *module;
    const oe_debug_module_t *constant;
} cloister_hooks_module;
#else
typedef oe_debug_module_t *cloister_hooks_module;
#endif

void oe_debug_module_loaded_hook(cloister_hooks_module module);
void oe_debug_module_unloaded_hook(cloister_hooks_module module);

#ifdef __cplusplus
}
#endif

#endif
