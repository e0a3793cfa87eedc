/* Keeps core files small. A core may be taken at any instruction, so memory is put into cores just
 * before it can first be used. The layout leaves all the threads out, the model puts dynamic pages
 * in, and the enclave sees to its own heap and metadata. */
#ifndef CL_HOST_STATE_DUMPS_H
#define CL_HOST_STATE_DUMPS_H

#include "simulator/host/state/enclave.h"

/* The caller holds the slot. Nothing tells how deep a stack is, so all that is loaded counts. */
void cl_dump_slot(slot *s, bool is_in_use);

/* A worker's own stack has only a few frames of ours on it, unless it makes an ocall. The rest is
 * left out until then, or until the join, when the C library may give the stack to another thread.
 * Both expect the enclave's lock, or that no thread is inside. */
void cl_dump_worker_briefly(slot *s);
void cl_dump_worker_fully(slot *s);

#endif
