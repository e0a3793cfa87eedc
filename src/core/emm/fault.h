#ifndef CL_EMM_FAULT_H
#define CL_EMM_FAULT_H

#include <sgx_mm.h>

int cl_handle_page_fault(const sgx_pfinfo *fault);

#endif
