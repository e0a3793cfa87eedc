/* Stands in front of libstdc++'s default for std::terminate, which prints and aborts. */
#include "core/cxx/thrown.h"
#include "core/debugmalloc/watch.h"
#include "core/finding/uncaught.h"
#include "ports/linux/debugmalloc/crash.h"
#include "ports/linux/heap/cxx_library.h"
#include "ports/linux/heap/preload.h"

#include <stdlib.h>

typedef char *demangler(const char *name, char *buffer, size_t *size, int *status);

EXPORTED void on_terminate(void) __asm__(TERMINATE_HANDLER_SYMBOL);

void on_terminate(void)
{
    exception_library library = {
        (const type_info *(*)(void))cl_cxx_function("__cxa_current_exception_type"),
        (void (*)(void **))cl_cxx_function(CURRENT_EXCEPTION_SYMBOL),
        (bool (*)(const type_info *, const type_info *, void **, unsigned))cl_cxx_function(
            CATCHES_SYMBOL),
        cl_find_in_cxx_library(EXCEPTION_TYPE_SYMBOL)};
    thrown it = read_thrown(&library);
    demangler *demangle = (demangler *)cl_cxx_function("__cxa_demangle");
    char *type = it.type ? demangle(it.type, NULL, NULL, &(int){0}) : NULL;
    finding f;
    cl_describe_uncaught(type ? type : it.type, it.what, it.object, cl_explain_block, &f);
    free(type);
    cl_reason_for_abort = &f;
    cl_cxx_function(TERMINATE_HANDLER_SYMBOL)();
}
