/* Eden fills again soon after a collection, and a stale address then leads into some other object.
 * So the latest objects whose addresses the program was given are remembered, with the collection
 * that took each away. */
#ifndef CL_HOTSPOT_EXPOSURE_H
#define CL_HOTSPOT_EXPOSURE_H

#include "core/hotspot/spaces.h"

typedef struct exposure {
    java_object object;
    collection ended_by; /* none while it is still there */
    char description[96];
} exposure;

/* Does nothing unless an object seems to begin at `start`. */
void cl_expose(uintptr_t start);

void cl_review_exposures(collection ended);

/* One that is still there, and that holds `address` or ends at most `slack` bytes before it. */
const exposure *cl_current_exposure(uintptr_t address, size_t slack);

/* The latest that held `address` and is gone. */
const exposure *cl_past_exposure(uintptr_t address);

#endif
