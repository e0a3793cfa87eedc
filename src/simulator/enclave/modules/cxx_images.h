/* What the runtime does for the enclave and each module that has libstdc++ in it. Built modules
 * hold the types and the first four functions, so those never change. */
#ifndef CL_ENCLAVE_MODULES_CXX_IMAGES_H
#define CL_ENCLAVE_MODULES_CXX_IMAGES_H

#include <stdint.h>

typedef void frame_notice(uintptr_t sp);

typedef struct cxx_image {
    struct cxx_image *next;
    const char *variables; /* the library's */
    const char *variables_end;
    void *kept_exception;

    /* Takes down the stack of a thread that is exiting, and calls `reach` with the stack pointer of
     * each frame before that frame's destructors. */
    void (*unwind)(frame_notice *reach);
} cxx_image;

/* The ABI's __cxa_eh_globals. */
typedef struct thread_exceptions {
    void *handled;
    unsigned uncaught;
} thread_exceptions;

/* The calling thread's. Every copy of the library uses these, even one that its module hides. */
thread_exceptions *cloister_cxx_exceptions(void);

void cloister_cxx_start(cxx_image *image);
void cloister_cxx_end(cxx_image *image);

/* Ends the enclave for std::terminate. Each argument may be NULL. */
_Noreturn void cloister_cxx_terminate(const char *type, const char *what, const void *object);

/* The first of them to have started, or NULL. */
cxx_image *cl_cxx_images(void);

/* If the program ends inside a catch, the library never gets to free that exception. */
void cl_cxx_keep_exceptions(void);

#endif
