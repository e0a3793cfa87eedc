#ifndef CL_ABI_NO_THREAD_POINTER_H
#define CL_ABI_NO_THREAD_POINTER_H

/* For a function that may run while the host's thread pointer is not in place. */
#if __has_attribute(no_stack_protector)
#define NO_STACK_PROTECTOR no_stack_protector
#else
#define NO_STACK_PROTECTOR optimize("no-stack-protector")
#endif
#define NO_THREAD_POINTER \
    __attribute__((NO_STACK_PROTECTOR, no_sanitize("address", "thread", "undefined")))

#endif
