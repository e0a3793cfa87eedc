/* The start and the end of an enclave or a module that has libstdc++ in it. */
#include "core/base/bits.h"
#include "simulator/enclave/modules/cxx_images.h"

#include <stdlib.h>
#include <unwind.h>

/* From sections.ld. */
INTERNAL extern const char cl_cxx_variables[], cl_cxx_variables_end[];

/* __gnu_cxx::__freeres frees the pool for throwing when the heap is full. Being hidden here, it is
 * this image's own. */
INTERNAL void _ZN9__gnu_cxx9__freeresEv(void);

/* Libraries that were built for glibc before 2.34 use no locks unless this name is defined. */
INTERNAL const char __pthread_key_create = 0;

static _Unwind_Reason_Code note_frame(int version, _Unwind_Action actions,
                                      _Unwind_Exception_Class language,
                                      struct _Unwind_Exception *exception,
                                      struct _Unwind_Context *frame, void *reach)
{
    (void)version, (void)language, (void)exception;
    ((frame_notice *)reach)(actions & _UA_END_OF_STACK ? UINTPTR_MAX : _Unwind_GetCFA(frame));
    return _URC_NO_REASON;
}

/* As with glibc, a catch (...) must throw it again. */
static void refuse_to_be_caught(_Unwind_Reason_Code reason, struct _Unwind_Exception *exception)
{
    (void)reason, (void)exception;
    abort();
}

static void unwind_for_exit(frame_notice *reach)
{
    static _Thread_local struct _Unwind_Exception exiting;
    exiting.exception_cleanup = refuse_to_be_caught;
    _Unwind_ForcedUnwind(&exiting, note_frame, (void *)reach);
}

INTERNAL thread_exceptions *__cxa_get_globals(void);
INTERNAL __attribute__((alias("__cxa_get_globals"))) thread_exceptions *
__cxa_get_globals_fast(void);

thread_exceptions *__cxa_get_globals(void)
{
    return cloister_cxx_exceptions();
}

static _Unwind_Reason_Code stop_at_once(struct _Unwind_Context *frame, void *unused)
{
    (void)frame, (void)unused;
    return _URC_END_OF_STACK;
}

static cxx_image image = {.variables = cl_cxx_variables,
                          .variables_end = cl_cxx_variables_end,
                          .unwind = unwind_for_exit};

/* The lowest priority that is not reserved puts these two around all of the program's. */

__attribute__((constructor(101))) static void start(void)
{
    /* An unwinder fills in a table when it first runs, and aborts if it is handed a frame of
     * another image's unwinder before that. */
    _Unwind_Backtrace(stop_at_once, NULL);
    cloister_cxx_start(&image);
}

__attribute__((destructor(101))) static void end(void)
{
    _ZN9__gnu_cxx9__freeresEv();
    cloister_cxx_end(&image);
}
