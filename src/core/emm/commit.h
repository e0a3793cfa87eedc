#ifndef CL_EMM_COMMIT_H
#define CL_EMM_COMMIT_H

#include "core/emm/claim.h"

int cl_commit(rank caller, void *start, size_t size);
int cl_commit_data(rank caller, void *start, size_t size, const uint8_t *data, int prot);
int cl_commit_for_fault(claim *c);

/* Commits again whatever of an uncommitted claim lies inside the grown part of a region. */
int cl_close_gaps(claim *c);

#endif
