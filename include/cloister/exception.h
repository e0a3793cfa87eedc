/* Handlers for the processor's exceptions, inside an enclave of the simulator. */
#ifndef CLOISTER_EXCEPTION_H
#define CLOISTER_EXCEPTION_H

#include "result.h"

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    CLOISTER_DIVIDE_ERROR = 0,
    CLOISTER_INVALID_OPCODE = 6,
    CLOISTER_GENERAL_PROTECTION = 13,
    CLOISTER_PAGE_FAULT = 14,
    CLOISTER_FLOATING_POINT = 19
};

typedef struct cloister_exception {
    uint64_t r8, r9, r10, r11, r12, r13, r14, r15, rdi, rsi, rbp, rbx, rdx, rax, rcx, rsp, rip;
    uint64_t rflags;
    uint64_t address;    /* for a page fault */
    uint32_t error_code; /* for a page fault, as in sgx_pfinfo */
    uint32_t vector;
} cloister_exception_t;

/* Returns true to resume, with whatever it has done to the registers, or false to pass the
 * exception on. It may also fault, or longjmp. Nested handlers share a stack of 256 KiB. */
typedef bool cloister_exception_handler_t(cloister_exception_t *exception, void *context);

/* The memory manager sees page faults first. Then handlers are tried, the latest first, and if none
 * takes the exception it is a crash. Errors: OE_INVALID_PARAMETER, and OE_OUT_OF_MEMORY beyond 64
 * handlers. Thread-safe. */
oe_result_t cloister_add_exception_handler(cloister_exception_handler_t *handler, void *context);

/* Does not wait for other threads to leave the handler. Error: OE_NOT_FOUND. Thread-safe. */
oe_result_t cloister_remove_exception_handler(cloister_exception_handler_t *handler, void *context);

#ifdef __cplusplus
}
#endif

#endif
