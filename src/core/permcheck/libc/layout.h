/* What the assembly knows of call.h's structures. */
#ifndef CL_PERMCHECK_LIBC_LAYOUT_H
#define CL_PERMCHECK_LIBC_LAYOUT_H

#define CALL_VECTORS 48
#define CALL_RAX 176
#define CALL_FUNCTION 184
#define CALL_SIZE 384

#define FUNCTION_SIZE 24

#endif
