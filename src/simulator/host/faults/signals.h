/* Offers a fault inside an enclave to its handlers, or else turns it into an early return from the
 * call. Passes every other signal on to whatever handler the host had. */
#ifndef CL_HOST_FAULTS_SIGNALS_H
#define CL_HOST_FAULTS_SIGNALS_H

#include "simulator/host/state/enclave.h"

/* Once for each enclave. The handlers stay while there is any. */
void cl_signals_retain(void);
void cl_signals_release(void);

/* Keeps those two waiting, across a fork. */
void cl_signals_hold(void);
void cl_signals_unhold(void);

#endif
