/* A Java method's names, and its lines. A method is the address of HotSpot's Method. */
#ifndef CL_HOTSPOT_METHOD_H
#define CL_HOTSPOT_METHOD_H

#include "core/hotspot/symbol.h"

typedef struct method_names {
    symbol owner; /* as "java/lang/String" */
    symbol name;
    symbol file; /* with no folder; may be empty */
} method_names;

method_names cl_method_names(uintptr_t method);

/* Whether Java leaves it out of its own stack traces, as it does the glue of a lambda. */
bool cl_method_is_hidden(uintptr_t method);

uintptr_t cl_method_bytecodes(uintptr_t method);

/* The line of the bytecode at `index`, or 0. */
uint32_t cl_method_line(uintptr_t method, size_t index);

#endif
