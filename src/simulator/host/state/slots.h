/* The enclave's threads: those it was loaded with, and those it makes by changing a page to a TCS.
 * Slot 0 is kept for termination. */
#ifndef CL_HOST_STATE_SLOTS_H
#define CL_HOST_STATE_SLOTS_H

#include "simulator/host/state/enclave.h"

bool cl_slots_create(cloister_enclave_t *e);
slot *cl_slot_take(cloister_enclave_t *e, host_thread *thread);
void cl_slot_adopt(cloister_enclave_t *e, uintptr_t tcs, const thread_control *fields);
bool cl_slots_retire(cloister_enclave_t *e, address_range pages); /* false if one is in use */

/* Waits for the host thread that pthread_create last put in the slot, if there is one. */
void cl_slot_join_worker(slot *s);

#endif
