/* Variables that live off the stack, and frames that are left in odd ways. A scenario must give the
 * findings that its comments name. */
#include "support/scenario.h"

#include <alloca.h>
#include <pthread.h>
#include <setjmp.h>
#include <ucontext.h>

enum { STACK = 128 << 10 };

static volatile int sink;
static volatile int *escaped;

/* As `opaque`. Clang keeps the variables of a function with inline assembly on the stack. */
static NOINLINE void *pass_on(void *pointer)
{
    return opaque(pointer);
}

static NOINLINE void let_escape(void)
{
    int before[3] = {0}, counters[5] = {0};
    pass_on(before);
    escaped = pass_on(counters);
}

SCENARIO(after_return)
{
    let_escape();
    sink = escaped[2]; /* finds use-after-return */
}

SCENARIO(after_scope)
{
    {
        int inner[4] = {0};
        escaped = pass_on(inner);
    }
    escaped[1] = 1; /* finds use-after-scope */
}

SCENARIO(past_an_alloca)
{
    volatile char *bytes = pass_on(alloca(13 + sink));
    bytes[12] = 1;
    bytes[13] = 1; /* finds overflow */
}

/* Its function returns through a pointer that this destroys. */
static NOINLINE void overflow_by(size_t extra)
{
    char name[16];
    memset(pass_on(name), 'x', sizeof name + extra); /* the long overflow */
}

SCENARIO(the_program_outlives_a_long_overflow)
{
    for (size_t extra = 0; extra < 70; extra++)
        overflow_by(extra); /* finds overflow at "the long overflow" */
}

static NOINLINE int recurse(int depth)
{
    int own[2] = {depth, depth};
    int *kept = pass_on(own);
    int below = depth ? recurse(depth - 1) : 0;
    EXPECT(kept[0] == depth && kept[1] == depth);
    return below + 1;
}

static void *recurse_often(void *unused)
{
    for (int i = 0; i < 20; i++)
        EXPECT(recurse(5000) == 5001);
    return unused;
}

SCENARIO(more_frames_than_the_pool_holds)
{
    pthread_t threads[3];
    for (int i = 0; i < 3; i++)
        EXPECT(!pthread_create(&threads[i], NULL, recurse_often, NULL));
    for (int i = 0; i < 3; i++)
        EXPECT(!pthread_join(threads[i], NULL));
    recurse_often(NULL);
    let_escape();
    sink = escaped[0]; /* finds use-after-return */
}

static NOINLINE void let_aligned_escape(void)
{
    _Alignas(256) int aligned[4] = {0};
    EXPECT((size_t)pass_on(aligned) % 256 == 0);
    escaped = pass_on(aligned);
}

SCENARIO(aligned_frames_are_used_again)
{
    for (int i = 0; i < 5000; i++)
        let_aligned_escape();
    sink = escaped[0]; /* finds use-after-return */
}

static NOINLINE void descend(int depth, void (*leave)(void))
{
    int fixed[4] = {0};
    char variable[40 + sink];
    escaped = pass_on(fixed);
    memset(pass_on(variable), 0, sizeof variable);
    depth ? descend(depth - 1, leave) : leave();
    pass_on(variable);
}

/* Its own variable is on the stack, where the compiler takes the summary to be clear. */
static NOINLINE void reuse_the_stack(void)
{
    char large[70000];
    memset(pass_on(large), 1, sizeof large);
}

static jmp_buf back;

static void jump_back(void)
{
    longjmp(back, 1);
}

SCENARIO(jumps_give_their_frames_back)
{
    for (volatile int i = 0; i < 3000; i++)
        if (!setjmp(back))
            descend(5, jump_back);
    reuse_the_stack();
    sink = escaped[0]; /* finds use-after-return */
}

static void *unseen[5];

static NOINLINE _Noreturn void jump_unseen(void)
{
    __builtin_longjmp(unseen, 1);
}

static NOINLINE void leave_unseen(void)
{
    jump_unseen();
}

static NOINLINE void jump_and_land(void)
{
    if (!__builtin_setjmp(unseen))
        descend(5, leave_unseen);
}

SCENARIO(a_jump_that_is_not_seen)
{
    int live[4];
    jump_and_land();
    reuse_the_stack();
    ((volatile int *)pass_on(live))[4] = 1; /* finds overflow */
}

static ucontext_t home, fiber;

static void start_fiber(void *stack, void (*body)(void))
{
    EXPECT(!getcontext(&fiber));
    fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK};
    fiber.uc_link = &home;
    makecontext(&fiber, body, 0);
    EXPECT(!swapcontext(&home, &fiber));
}

static void yield(void)
{
    EXPECT(!swapcontext(&fiber, &home));
}

static void wait_deep_down(void)
{
    descend(5, yield);
}

SCENARIO(a_dropped_fibers_stack_is_put_to_other_use)
{
    static char memory[STACK];
    start_fiber(memory, wait_deep_down);
    memset(pass_on(memory), 0, sizeof memory);
    start_fiber(memory, wait_deep_down);
    for (volatile char *at = memory; at < memory + STACK; at++)
        *at = 1;
}

static void return_home(void)
{
    setcontext(&home);
}

SCENARIO(setcontext_as_a_jump)
{
    static volatile int times;
    getcontext(&home);
    if (!times++)
        descend(5, return_home);
    reuse_the_stack();
}

static jmp_buf in_fiber;

static NOINLINE void switch_by_jumping(jmp_buf from, jmp_buf to)
{
    int own[3] = {1, 2, 3};
    int *kept = pass_on(own);
    if (!_setjmp(from))
        _longjmp(to, 1);
    EXPECT(kept[2] == 3);
}

static void bounce(void)
{
    if (!_setjmp(in_fiber))
        yield();
    for (;;)
        switch_by_jumping(in_fiber, back);
}

static NOINLINE void schedule(void)
{
    int own[4] = {7};
    int *kept = pass_on(own);
    for (int i = 0; i < 5; i++) {
        switch_by_jumping(back, in_fiber);
        EXPECT(recurse(3000) == 3001 && kept[0] == 7);
    }
    sink = ((volatile int *)kept)[4]; /* past the scheduler's variable */
}

/* A jump to it looks like one to a caller. */
SCENARIO(a_fibers_stack_is_a_variable_of_its_scheduler)
{
    char stack[STACK];
    start_fiber(pass_on(stack), bounce);
    schedule(); /* finds overflow at "past the scheduler's variable" */
}
