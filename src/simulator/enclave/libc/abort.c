/* Deliberate crashes. Each one blames its caller. */
#include "simulator/enclave/runtime/gate.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

_Noreturn void oe_abort(void);
_Noreturn void __stack_chk_fail(void);

void abort(void)
{
    cl_abort_at("abort was called", CALLER_STATE());
}

void oe_abort(void)
{
    cl_abort_at("oe_abort was called", CALLER_STATE());
}

void __assert_fail(const char *condition, const char *file, int line, const char *function)
{
    char reason[120];
    fprintf(stderr, "%s:%d: %s: assertion failed: %s\n", file, line, function, condition);
    snprintf(reason, sizeof reason, "assertion failed: %s", condition);
    cl_abort_at(reason, CALLER_STATE());
}

void __stack_chk_fail(void)
{
    cl_abort_at("a buffer on the stack was overrun", CALLER_STATE());
}
