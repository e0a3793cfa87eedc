/* The host's care of simulator/abi/closed_summary.h. Its 16 TiB cannot be filled, so they are
 * reserved, and a tile is filled when a check first faults on it. */
#ifndef CL_HOST_LOADER_SUMMARY_TILES_H
#define CL_HOST_LOADER_SUMMARY_TILES_H

#include "core/base/range.h"

/* Makes the summary of an enclave's range zero. Returns false, with errno, if the kernel refuses.
 */
bool cl_open_summary(address_range enclave);

/* Undoes that, before the range can become the host's. */
void cl_close_summary(address_range enclave);

/* Returns whether the fault was for want of a tile, which is now there. For a signal's handler. */
bool cl_supply_summary_tile(uintptr_t fault);

#endif
