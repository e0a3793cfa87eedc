#ifndef CL_PERMCHECK_COMPILED_ASAN_OPTIONS_H
#define CL_PERMCHECK_COMPILED_ASAN_OPTIONS_H

#include <stdbool.h>

/* Whether variables may live off the stack. This may run the program's code. */
bool cl_frames_may_move(void);

#endif
