/* Hands a fault to the enclave's own handlers, as the processor and a real runtime would between
 * them. The signal handler only rewrites the interrupted registers and returns, so the enclave's
 * handlers run outside it, and are free to fault again or to longjmp.
 *
 * If none takes the fault, the instruction is run once more and that fault is the crash. A debugger
 * therefore stops where it happened. */
#ifndef CL_HOST_FAULTS_EXCEPTIONS_H
#define CL_HOST_FAULTS_EXCEPTIONS_H

#include "simulator/host/state/enclave.h"

/* Returns true if the thread is to go on with these registers. */
bool cl_offer_exception(slot *s, crash *fault, greg_t *registers);

#endif
