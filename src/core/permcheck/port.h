/* What Permcheck needs from its surroundings, besides core/finding/port.h. */
#ifndef CL_PERMCHECK_PORT_H
#define CL_PERMCHECK_PORT_H

#include "core/finding/port.h"

/* Sets a long stretch of the summary to one value, if it can with no memory for each byte. Returns
 * false if it cannot be done at all. */
bool cl_port_fill_summary(uint8_t *start, size_t size, uint8_t code);

/* How many of the first `most` bytes come before one that is `byte`. */
size_t cl_port_bytes_before(const void *start, int byte, size_t most);

/* The program's byte. Where the engine cannot let a read fault, it is 0 if it is not there. */
uint8_t cl_port_peek(uintptr_t address);

/* For the compiled engine: sets up the summary, and reads the stack pointer from a jmp_buf.
 * compiled/musl_jump.c has the second for a port whose C library is musl. */
void cl_port_start_summary(void);
uintptr_t cl_port_jump_target(const void *buffer);

/* Makes debug malloc, if it is there, send WATCH_SERVICES. */
void cl_port_wake_heap(void);

/* The rest are for the compiled engine's guards on the stack. Any may be called in a signal's
 * handler. */

/* The whole of the calling thread's stack that holds `sp`. Empty if that is not known for sure. */
address_range cl_port_stack_around(uintptr_t sp);

/* The stack for handlers, if the caller is on it. */
address_range cl_port_signal_stack(void);

/* Zeroed memory for frames, where leaks are not searched for, or NULL. It is never given back. */
void *cl_port_frame_memory(size_t size);

/* The calling thread has guards, which must not outlast it. */
void cl_port_note_thread(void);

/* The value of ASAN_OPTIONS, or NULL. */
const char *cl_port_asan_options(void);

#endif
