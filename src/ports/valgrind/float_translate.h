/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes a floating-point instruction a call of a helper. */
#ifndef CL_VALGRIND_FLOAT_TRANSLATE_H
#define CL_VALGRIND_FLOAT_TRANSLATE_H

#include "ports/valgrind/float_decode.h"
#include "ports/valgrind/tool.h"

void cl_add_float_call(IRSB *block, const float_instruction *found, Addr next_pc);

#endif
