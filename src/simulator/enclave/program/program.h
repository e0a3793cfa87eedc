/* The life of the program: libc's start-up, constructors, main, and exit. */
#ifndef CL_ENCLAVE_PROGRAM_PROGRAM_H
#define CL_ENCLAVE_PROGRAM_PROGRAM_H

#include <cloister/result.h>
#include <stdbool.h>
#include <stdint.h>

oe_result_t cl_program_start(void);
oe_result_t cl_program_run_main(uint64_t argc, char **argv);
void cl_program_finish(void);

/* Tells the host the heap's peak, if that is known. */
void cl_program_send_heap_use(bool may_ask_allocator);

#endif
