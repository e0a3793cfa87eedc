/* The ways in which an SDK's enclave ends. */
#ifndef CL_SDK_ENDING_H
#define CL_SDK_ENDING_H

#include "core/finding/unwind.h"
#include "ports/sdk/channel_layout.h"

/* The program's destructors have run, and the SDK will check for leaks next. */
void cl_begin_ending(void);

/* Whether that check has passed, so that this call into the enclave is its last. */
bool cl_has_ended(void);

/* These report a crash, but only to the command: an SDK says something of its own. */
void cl_report_abort(unwind_state caller);
void cl_report_fatal_fault(const sdk_fault *fault, bool is_overflow);
fault_reporter cl_report_fault;

#endif
