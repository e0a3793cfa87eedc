/* Makes a finding of a crash. The enclave cannot be trusted to run any more, so the host walks its
 * stack from outside. */
#ifndef CL_HOST_FAULTS_CRASH_H
#define CL_HOST_FAULTS_CRASH_H

#include "simulator/host/state/enclave.h"

bool cl_vdso_module(uintptr_t pc, code_module *code);
void cl_record_finding(cloister_enclave_t *e, const finding *f);
void cl_record_fault(const call *c);
void cl_record_abort(const call *c, finding *f, unwind_state culprit);

#endif
