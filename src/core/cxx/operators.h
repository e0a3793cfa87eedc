/* Defines C++'s twenty replaceable operators, over the functions declared first here. The one file
 * of a library that includes this defines those.
 *
 * A program may replace any of the operators. The standard then has each of the rest call a plainer
 * one, and programs count on the plainest being malloc and free. So as soon as one is replaced,
 * ours all act that way, and blocks no longer have a family. */
#ifndef CL_CXX_OPERATORS_H
#define CL_CXX_OPERATORS_H

#include "core/base/lock.h"
#include "core/cxx/catch.h"
#include "core/cxx/family.h"

typedef void delete_operator(void *block, uintptr_t second, uintptr_t third);
typedef void any_function(void);

typedef struct cxx_runtime {
    any_function *(*get_new_handler)(void);
    void (*throw_bad_alloc)(void);
    void *(*begin_catch)(void *exception);
    void (*end_catch)(void);
} cxx_runtime;

/* `alignment` is NO_ALIGNMENT or a power of two. */
static inline void *new_block(size_t size, size_t alignment, block_family family,
                              new_failure *otherwise);
static inline void delete_block(void *block, size_t size, size_t alignment, block_family family);
static cxx_runtime find_runtime(void);

/* A program's own operator that ours has displaced, or NULL. It is asked once for each. */
static any_function *find_displaced(const char *name);

enum { ARRAY = 1, ALIGNED = 2, SIZED = 4, NOTHROW = 8 };

/* Each operator, its form, and the one that it stands for in the standard. */
#define EACH_NEW(X)                                                                \
    X(_Znwm, 0, NULL)                                                              \
    X(_Znam, ARRAY, _Znwm)                                                         \
    X(_ZnwmRKSt9nothrow_t, NOTHROW, _Znwm)                                         \
    X(_ZnamRKSt9nothrow_t, ARRAY | NOTHROW, _Znam)                                 \
    X(_ZnwmSt11align_val_t, ALIGNED, NULL)                                         \
    X(_ZnamSt11align_val_t, ARRAY | ALIGNED, _ZnwmSt11align_val_t)                 \
    X(_ZnwmSt11align_val_tRKSt9nothrow_t, ALIGNED | NOTHROW, _ZnwmSt11align_val_t) \
    X(_ZnamSt11align_val_tRKSt9nothrow_t, ARRAY | ALIGNED | NOTHROW, _ZnamSt11align_val_t)

#define EACH_DELETE(X)                                                               \
    X(_ZdlPv, 0, NULL)                                                               \
    X(_ZdaPv, ARRAY, _ZdlPv)                                                         \
    X(_ZdlPvm, SIZED, _ZdlPv)                                                        \
    X(_ZdaPvm, ARRAY | SIZED, _ZdaPv)                                                \
    X(_ZdlPvRKSt9nothrow_t, NOTHROW, _ZdlPv)                                         \
    X(_ZdaPvRKSt9nothrow_t, ARRAY | NOTHROW, _ZdaPv)                                 \
    X(_ZdlPvSt11align_val_t, ALIGNED, NULL)                                          \
    X(_ZdaPvSt11align_val_t, ARRAY | ALIGNED, _ZdlPvSt11align_val_t)                 \
    X(_ZdlPvmSt11align_val_t, SIZED | ALIGNED, _ZdlPvSt11align_val_t)                \
    X(_ZdaPvmSt11align_val_t, ARRAY | SIZED | ALIGNED, _ZdaPvSt11align_val_t)        \
    X(_ZdlPvSt11align_val_tRKSt9nothrow_t, ALIGNED | NOTHROW, _ZdlPvSt11align_val_t) \
    X(_ZdaPvSt11align_val_tRKSt9nothrow_t, ARRAY | ALIGNED | NOTHROW, _ZdaPvSt11align_val_t)

/* The public name is weak, and leads to whichever operator has won. The other is always ours. */
#define DECLARE(type, name) \
    static type own##name;  \
    __attribute__((weak, visibility("default"), alias("own" #name))) type name;
#define DECLARE_NEW(name, form, base) DECLARE(new_operator, name)
#define DECLARE_DELETE(name, form, base) DECLARE(delete_operator, name)
EACH_NEW(DECLARE_NEW)
EACH_DELETE(DECLARE_DELETE)

#define AS_MEMBER(name, form, base) any_function *_Atomic of##name;
static struct {
    EACH_NEW(AS_MEMBER) EACH_DELETE(AS_MEMBER)
} displaced;

static _Atomic enum { UNDECIDED, ALL_OURS, SOME_REPLACED } standing;

/* A compiler takes an alias for its target, though the linker may not. */
static bool is_same_function(any_function *volatile public, any_function *own)
{
    return public == own;
}

static bool are_all_ours(void)
{
    if (standing == UNDECIDED) {
        bool any = false;
#define NOTE_REPLACEMENT(name, form, base)      \
    displaced.of##name = find_displaced(#name); \
    any |= displaced.of##name ||                \
           !is_same_function((any_function *)(name), (any_function *)own##name);
        EACH_NEW(NOTE_REPLACEMENT)
        EACH_DELETE(NOTE_REPLACEMENT)
        standing = any ? SOME_REPLACED : ALL_OURS;
    }
    return standing == ALL_OURS;
}

/* Sets `*has_thrown`. */
static void *call_and_catch(new_operator *function, size_t size, size_t alignment, bool *has_thrown)
{
    void *exception;
    void *result = cl_call_catching(function, size, alignment, &exception);
    *has_thrown = exception;
    if (exception) {
        cxx_runtime runtime = find_runtime();
        runtime.begin_catch(exception);
        runtime.end_catch();
    }
    return result;
}

static void *give_null(size_t size, size_t alignment, block_family family)
{
    (void)size, (void)alignment, (void)family;
    return NULL;
}

static void *retry_or_throw(size_t size, size_t alignment, block_family family)
{
    cxx_runtime runtime = find_runtime();
    void *block = NULL;
    for (any_function *handler; !block && (handler = runtime.get_new_handler());) {
        handler();
        block = new_block(size, alignment, family, give_null);
    }
    if (!block)
        runtime.throw_bad_alloc();
    return block;
}

static void *retry_or_give_null(size_t size, size_t alignment, block_family family)
{
    cxx_runtime runtime = find_runtime();
    void *block = NULL;
    bool has_thrown = false;
    for (any_function *handler; !block && !has_thrown && (handler = runtime.get_new_handler());) {
        call_and_catch((new_operator *)handler, 0, 0, &has_thrown);
        block = has_thrown ? NULL : new_block(size, alignment, family, give_null);
    }
    return block;
}

static inline block_family family_of(unsigned form)
{
    return form & ARRAY ? BY_NEW_ARRAY : BY_NEW;
}

static inline __attribute__((always_inline)) void *new_as(unsigned form, block_family family,
                                                          size_t size, uintptr_t second)
{
    new_failure *otherwise = form & NOTHROW ? retry_or_give_null : retry_or_throw;
    if (form & ALIGNED && unlikely(!is_power_of_two(second)))
        return otherwise(SIZE_MAX, NO_ALIGNMENT, family);
    return new_block(size, form & ALIGNED ? second : NO_ALIGNMENT, family, otherwise);
}

static inline size_t alignment_to_delete(unsigned form, uintptr_t second, uintptr_t third)
{
    return !(form & ALIGNED) ? NO_ALIGNMENT : form & SIZED ? third : second;
}

static inline __attribute__((always_inline)) void delete_as(unsigned form, void *block,
                                                            uintptr_t second, uintptr_t third)
{
    delete_block(block, form & SIZED ? second : NO_SIZE, alignment_to_delete(form, second, third),
                 family_of(form));
}

static __attribute__((noinline)) void *new_warily(size_t size, uintptr_t second, uintptr_t third,
                                                  unsigned form, new_operator *base,
                                                  any_function *_Atomic *programs)
{
    bool has_thrown;
    if (are_all_ours())
        return new_as(form, family_of(form), size, second);
    if (*programs)
        return ((new_operator *)*programs)(size, second, third);
    if (!base)
        return new_as(form, BY_MALLOC, size, second);
    return form & NOTHROW ? call_and_catch(base, size, second, &has_thrown) : base(size, second, 0);
}

static __attribute__((noinline)) void delete_warily(void *block, uintptr_t second, uintptr_t third,
                                                    unsigned form, delete_operator *base,
                                                    any_function *_Atomic *programs)
{
    if (are_all_ours())
        delete_as(form, block, second, third);
    else if (*programs)
        ((delete_operator *)*programs)(block, second, third);
    else if (base)
        base(block, alignment_to_delete(form, second, third), 0);
    else
        delete_block(block, NO_SIZE, NO_ALIGNMENT, BY_MALLOC);
}

#define DEFINE_NEW(name, form, base)                                                   \
    static void *own##name(size_t size, uintptr_t second, uintptr_t third)             \
    {                                                                                  \
        return likely(load_relaxed(&standing) == ALL_OURS)                             \
                   ? new_as(form, family_of(form), size, second)                       \
                   : new_warily(size, second, third, form, base, &displaced.of##name); \
    }

#define DEFINE_DELETE(name, form, base)                                           \
    static void own##name(void *block, uintptr_t second, uintptr_t third)         \
    {                                                                             \
        if (likely(load_relaxed(&standing) == ALL_OURS))                          \
            delete_as(form, block, second, third);                                \
        else                                                                      \
            delete_warily(block, second, third, form, base, &displaced.of##name); \
    }

EACH_NEW(DEFINE_NEW)
EACH_DELETE(DEFINE_DELETE)

#endif
