#include "base/lock.h"

/* Backing off lets the holder keep the lock's cache line while it works. */
void cl_lock_wait(unsigned attempt)
{
    for (unsigned pauses = 1U << (attempt < 4 ? attempt : 4); pauses; pauses--)
        processor_pause();
}
