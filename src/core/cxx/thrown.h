/* Reads the exception that a thread is handling, by the Itanium C++ ABI as libstdc++ has it. */
#ifndef CL_CXX_THROWN_H
#define CL_CXX_THROWN_H

#include <stdbool.h>
#include <stddef.h>

#define CURRENT_EXCEPTION_SYMBOL "_ZSt17current_exceptionv"
#define EXCEPTION_TYPE_SYMBOL "_ZTISt9exception"
#define CATCHES_SYMBOL "_ZNK10__cxxabiv117__class_type_info10__do_catchEPKSt9type_infoPPvj"
#define TERMINATE_HANDLER_SYMBOL "_ZN9__gnu_cxx27__verbose_terminate_handlerEv"

typedef struct type_info {
    const void *methods;
    const char *name;
} type_info;

typedef struct exception_library {
    const type_info *(*current_type)(void); /* __cxa_current_exception_type */
    void (*current_exception)(void **object);
    bool (*catches)(const type_info *handled, const type_info *thrown, void **object,
                    unsigned outer);
    const type_info *std_exception;
} exception_library;

typedef struct thrown {
    const char *type; /* mangled; NULL if there is no exception */
    const char *what; /* NULL unless it is a std::exception */
    void *object;     /* is never destroyed from now on */
} thrown;

static inline thrown read_thrown(const exception_library *library)
{
    enum { WHAT = 2 }; /* after two destructors */
    typedef const char *(*const *methods)(void *);
    thrown result = {0};
    library->current_exception(&result.object);
    if (!result.object)
        return result;
    const type_info *type = library->current_type();
    void *base = result.object;
    result.type = type->name + (type->name[0] == '*'); /* the mark of a local type */
    if (library->catches(library->std_exception, type, &base, 1))
        result.what = (*(methods *)base)[WHAT](base);
    return result;
}

#endif
