/* Tells the engine of a HotSpot's layout, its collections, and the addresses that it gives out. */
#ifndef CL_JVM_HEAP_EVENTS_H
#define CL_JVM_HEAP_EVENTS_H

#include "ports/jvm/events.h"

/* Returns false, with a warning, if this virtual machine cannot be read. */
bool cl_follow_hotspot(JavaVM *machine);

#endif
