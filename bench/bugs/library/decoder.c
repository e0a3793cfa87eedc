#include "decoder.h"

#include <setjmp.h>

static jmp_buf on_error;

int decoder_run(void (*callback)(void))
{
    if (setjmp(on_error))
        return 1;
    callback();
    return 0;
}

void decoder_fail(void)
{
    longjmp(on_error, 1);
}
