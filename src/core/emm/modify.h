#ifndef CL_EMM_MODIFY_H
#define CL_EMM_MODIFY_H

#include "core/emm/region_map.h"

/* -1 for what is to stay. */
int cl_modify(rank caller, void *start, size_t size, int prot, int type);

/* Gives committed pages these permissions. Expects a claim on them. */
int cl_protect_run(run pages, unsigned prot);

#endif
