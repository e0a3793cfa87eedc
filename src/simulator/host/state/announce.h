/* Tells the resolver, debuggers and the binary engine which files are where. */
#ifndef CL_HOST_STATE_ANNOUNCE_H
#define CL_HOST_STATE_ANNOUNCE_H

#include "core/base/init_hooks.h"
#include "simulator/host/state/enclave.h"

/* NULL except under --check=init. It is known once an enclave has been announced. */
extern const init_hooks *cl_init_hooks;

bool cl_announce_enclave(cloister_enclave_t *e,
                         bool allows_debugging); /* false when out of memory */
void cl_announce_threads(cloister_enclave_t *e);
void cl_withdraw_enclave(cloister_enclave_t *e);
oe_result_t cl_note_module_loaded(cloister_enclave_t *e, abi_module *loaded, int descriptor);
void cl_note_module_unloaded(cloister_enclave_t *e, uintptr_t base);
bool cl_find_code(cloister_enclave_t *e, uintptr_t pc, code_module *code);

/* Tells a debugger, which has been letting faults by, that the next one is a crash. */
void cloister_debug_crash_hook(const void *pc);

/* An abort raises no signal, so the plugins stop here. */
void cloister_debug_abort_hook(const char *reason);

#endif
