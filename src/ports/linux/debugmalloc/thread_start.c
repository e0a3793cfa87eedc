/* Catches each thread and context as it is made. A thread that never allocates can still overflow
 * its stack, and only its creator knows of it. */
#include "core/base/memcheck.h"
#include "ports/linux/debugmalloc/lifetime.h"
#include "ports/linux/debugmalloc/spare_stacks.h"
#include "ports/linux/heap/next_symbol.h"
#include "ports/linux/heap/preload.h"

#include <errno.h>
#include <openenclave/debugmalloc.h>
#include <pthread.h>
#include <threads.h>
#include <ucontext.h>

typedef void any_function(void);
typedef void *posix_start(void *);
typedef int posix_creator(pthread_t *, const pthread_attr_t *, posix_start *, void *);
typedef int c11_creator(thrd_t *, thrd_start_t, void *);

typedef enum creator { POSIX_THREAD, C11_THREAD, CONTEXT, CREATORS } creator;

static any_function *glibcs(creator which)
{
    static const char *const names[CREATORS] = {"pthread_create", "thrd_create", "makecontext"};
    static any_function *_Atomic found[CREATORS];
    if (!found[which])
        found[which] = (any_function *)(uintptr_t)cl_next_symbol(names[which]);
    return found[which];
}

/* A later look-up could be on a small stack, and would wait for the loader's lock. */
__attribute__((constructor)) static void find_creators(void)
{
    for (creator which = 0; which < CREATORS; which++)
        glibcs(which);
}

/* Both end in a tail call, so the thread has all of its stack and no frame of ours. */
static void *start_posix_thread(void *given)
{
    spare_stacks *spare = given;
    cl_check_start_thread(spare);
    return ((posix_start *)spare->function)(spare->argument);
}

static int start_c11_thread(void *given)
{
    spare_stacks *spare = given;
    cl_check_start_thread(spare);
    return ((thrd_start_t)spare->function)(spare->argument);
}

static spare_stacks *stacks_for(any_function *function, void *argument)
{
    int error = errno;
    if (!cl_check_thread_is_ready)
        cl_check_prepare_thread();
    spare_stacks *spare = oe_use_debug_malloc ? cl_spare_stacks_take() : NULL;
    if (spare) {
        spare->function = function;
        spare->argument = argument;
    }
    errno = error;
    return spare;
}

EXPORTED int pthread_create(pthread_t *restrict thread, const pthread_attr_t *restrict attributes,
                            posix_start *function, void *restrict argument)
{
    spare_stacks *spare = stacks_for((any_function *)function, argument);
    int error = ((posix_creator *)glibcs(POSIX_THREAD))(
        thread, attributes, spare ? start_posix_thread : function, spare ? spare : argument);
    if (error && spare)
        cl_spare_stacks_give(spare);
    return error;
}

EXPORTED int thrd_create(thrd_t *thread, thrd_start_t function, void *argument)
{
    spare_stacks *spare = stacks_for((any_function *)function, argument);
    int result = ((c11_creator *)glibcs(C11_THREAD))(thread, spare ? start_c11_thread : function,
                                                     spare ? spare : argument);
    if (result != thrd_success && spare)
        cl_spare_stacks_give(spare);
    return result;
}

/* A context's stack may be an array on the thread's own, where it would pass for a deep one. */
any_function *cl_note_context(const ucontext_t *context);

__attribute__((used)) any_function *cl_note_context(const ucontext_t *context)
{
    if (!cl_check_thread_is_ready)
        cl_check_prepare_thread();
    spare_stacks *spare = cl_spare_stacks;
    uintptr_t start = (uintptr_t)context->uc_stack.ss_sp;
    memcheck_note_stack((address_range){start, start + context->uc_stack.ss_size});
    if (spare && range_holds(spare->roomy, start, 1))
        spare->roomy.end = start;
    return glibcs(CONTEXT);
}

/* C cannot pass on a variable list of arguments. */
#define PUSH(name) "    push %" name "; .cfi_adjust_cfa_offset 8\n"
#define POP(name) "    pop %" name "; .cfi_adjust_cfa_offset -8\n"
/* clang-format off */
__asm__(".pushsection .text.makecontext, \"ax\", @progbits\n"
        ".globl makecontext\n"
        ".type makecontext, @function\n"
        "makecontext:\n"
        "    .cfi_startproc\n"
        "    endbr64\n"
        PUSH("rax") PUSH("rdi") PUSH("rsi") PUSH("rdx") PUSH("rcx") PUSH("r8") PUSH("r9")
        "    call cl_note_context\n"
        "    mov %rax, %r11\n"
        POP("r9") POP("r8") POP("rcx") POP("rdx") POP("rsi") POP("rdi") POP("rax")
        "    jmp *%r11\n"
        "    .cfi_endproc\n"
        ".size makecontext, . - makecontext\n"
        ".popsection");
/* clang-format on */
