/* musl is the C library. Where one of its archive members would reach outside the enclave for
 * memory, start a kernel thread or end the process, the runtime defines the same symbols, and the
 * linker never pulls that member in. A member often has several names for one function. */
#ifndef CL_ENCLAVE_RUNTIME_ALIAS_H
#define CL_ENCLAVE_RUNTIME_ALIAS_H

#define ALIAS(name, target) extern __typeof__(target)(name) __attribute__((alias(#target)))

#endif
