#ifndef CL_ENCLAVE_CXX_WRAPPER_H
#define CL_ENCLAVE_CXX_WRAPPER_H

/* Each image uses its own wrappers. They cannot be hidden: the linker takes a linked module's call
 * of the wrapped function for a call of the enclave's wrapper, and would refuse it. */
#define WRAPPER __attribute__((visibility("protected")))

#endif
