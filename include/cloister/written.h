/* For `--check=init`. With no such check the macro costs a few instructions, and with PC_DISABLE
 * none. It needs no library. */
#ifndef CLOISTER_WRITTEN_H
#define CLOISTER_WRITTEN_H

#include "permcheck_request.h"

/* Declares these bytes written, whatever they hold: a buffer that is mixed into a pool of entropy,
 * say, or that a device has filled. Thread-safe. */
#ifdef PC_DISABLE
#define CLOISTER_WRITTEN(addr, size) ((void)sizeof(addr), (void)sizeof(size))
#else
#define CLOISTER_WRITTEN(addr, size) \
    ((void)pc_ask_valgrind(0, CLOISTER_DEFINE_, PC_AS_(long, addr), PC_AS_(long, size), 0, 0))
#endif

#define CLOISTER_DEFINE_ 0x4d430002 /* the number of Memcheck's request */

#endif
