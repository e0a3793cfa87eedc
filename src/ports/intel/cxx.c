/* What debug malloc's operators take from a C++ library, and the SDK's lacks. */
#include "core/base/lock.h"

typedef void any_function(void);

any_function *_ZSt15set_new_handlerPFvvE(any_function *handler);
void *__cxa_allocate_exception(size_t size);
_Noreturn void __cxa_throw(void *exception, const void *type, void (*destroy)(void *));
void _ZNSt9bad_allocC1Ev(void *self);
void _ZNSt9bad_allocD1Ev(void *self);
extern const char _ZTISt9bad_alloc;

any_function *_ZSt15get_new_handlerv(void);
void _ZSt17__throw_bad_allocv(void);

__attribute__((weak)) any_function *_ZSt15get_new_handlerv(void)
{
    static spin_lock lock;
    lock_take(&lock);
    any_function *handler = _ZSt15set_new_handlerPFvvE(NULL);
    if (handler)
        _ZSt15set_new_handlerPFvvE(handler);
    lock_drop(&lock);
    return handler;
}

__attribute__((weak)) void _ZSt17__throw_bad_allocv(void)
{
    void *exception = __cxa_allocate_exception(sizeof(void *));
    _ZNSt9bad_allocC1Ev(exception);
    __cxa_throw(exception, &_ZTISt9bad_alloc, _ZNSt9bad_allocD1Ev);
}
