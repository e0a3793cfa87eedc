/* For assembly: where a ucontext_t, at rdi, has the registers. It keeps only those that a call
 * keeps, and those that carry makecontext's arguments. */
#ifndef CL_ENCLAVE_LIBC_CONTEXT_LAYOUT_H
#define CL_ENCLAVE_LIBC_CONTEXT_LAYOUT_H

#define AT(number) (40 + 8 * (number))(% rdi) /* uc_mcontext.gregs[number] */
#define R8 0
#define R9 1
#define R12 4
#define R13 5
#define R14 6
#define R15 7
#define RDI 8
#define RSI 9
#define RBP 10
#define RBX 11
#define RDX 12
#define RCX 14
#define RSP 15
#define RIP 16

#endif
