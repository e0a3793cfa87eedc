/* The processor's own instruction, behind do_eaccept, do_emodpe and do_eacceptcopy. */
#ifndef CL_EMM_ENCLU_H
#define CL_EMM_ENCLU_H

#include <sgx_mm.h>

enum { LEAF_EACCEPT = 5, LEAF_EMODPE = 6, LEAF_EACCEPTCOPY = 7 };

int cl_enclu(unsigned leaf, const sec_info_t *info, size_t page, size_t source);

#endif
