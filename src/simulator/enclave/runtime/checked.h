/* A function has only one wrapper in a link. So where the runtime has it, that wrapper goes on to
 * the function's stand-in, which is linked only under --check=access. */
#ifndef CL_ENCLAVE_RUNTIME_CHECKED_H
#define CL_ENCLAVE_RUNTIME_CHECKED_H

#define MAY_BE_CHECKED(name) \
    extern __typeof__(__real_##name) cl_checked_##name __attribute__((weak, visibility("hidden")))

#define CHECKED(name) (cl_checked_##name ? cl_checked_##name : __real_##name)

#endif
