/* Variables on the stack: the guards that the compilers leave to us, and which one was missed. */
#ifndef CL_PERMCHECK_COMPILED_VARIABLES_H
#define CL_PERMCHECK_COMPILED_VARIABLES_H

#include "core/permcheck/violation.h"

variable_explainer cl_explain_variable;

#endif
