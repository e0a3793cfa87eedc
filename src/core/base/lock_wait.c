#include "core/base/lock.h"

void cl_lock_wait(unsigned attempt)
{
    lock_back_off(attempt);
}
