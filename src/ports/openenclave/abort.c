/* The link sends the SDK's oe_abort here, which abort, exit and a failed assertion all come to. */
#include "ports/sdk/channel.h"
#include "ports/sdk/ending.h"

/* It does not return. Saying so would forbid the tail call that keeps us out of its backtrace. */
void __real_oe_abort(void);
void __wrap_oe_abort(void);

/* The SDK also aborts when a thread has no storage yet, or the program has moved its FS base. */
static bool has_thread_storage(void)
{
    uintptr_t own, kept;
    __asm__ volatile("mov %%fs:0, %0\n\tmov %%gs:0, %1" : "=r"(own), "=r"(kept));
    return own && own == kept;
}

void __wrap_oe_abort(void)
{
    if (has_thread_storage() && cl_has_channel())
        cl_report_abort(CALLER_STATE());
    __real_oe_abort();
}
