/* The map of an enclave's addresses, for a report. Real protection backs the model's, so the
 * kernel's list of mappings gives the permissions, and the layout gives the names. */
#ifndef CL_HOST_STATE_REGIONS_H
#define CL_HOST_STATE_REGIONS_H

#include "simulator/host/state/enclave.h"

/* As "regions" in a report. */
json_t *cl_describe_regions(const cloister_enclave_t *e);

#endif
