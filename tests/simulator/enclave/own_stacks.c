/* Stacks that a program makes. Scenarios that begin with bad_ have a bug. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <fenv.h>
#include <pthread.h>
#include <setjmp.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { SIZE = 128 << 10, PAGE = 4096 };

static ucontext_t home, away;
static int turns;

/* It has a guard page below. */
static char *mapped_stack(void)
{
    char *pages =
        mmap(NULL, PAGE + SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    EXPECT(pages != MAP_FAILED && !mprotect(pages, PAGE, PROT_NONE));
    return pages + PAGE;
}

static void prepare(char *stack)
{
    EXPECT(!getcontext(&away));
    away.uc_stack = (stack_t){.ss_sp = stack, .ss_size = SIZE};
    away.uc_link = &home;
}

static NOINLINE void jump_back(jmp_buf *place)
{
    char local[100];
    longjmp(*place, opaque(local) != NULL);
}

static void take_turns(int a, int b, int c, int d, int e, int f, int g, int h)
{
    char text[20000];
    jmp_buf place;
    snprintf(text, sizeof text, "%d%d%d%d%d%d%d%d", a, b, c, d, e, f, g, h);
    fesetround(FE_UPWARD);
    if (!setjmp(place))
        jump_back(&place);
    for (turns = 1; turns < 4; turns++) {
        free(opaque(strdup(text)));
        EXPECT(!swapcontext(&away, &home));
        EXPECT(!strcmp(text, "12345678") && fegetround() == FE_UPWARD);
    }
}

SCENARIO(contexts_take_turns_on_any_memory)
{
    static char variable[SIZE];
    char local[SIZE];
    char *stacks[] = {variable, local, malloc(SIZE), mapped_stack()};
    for (int i = 0; i < 4; i++) {
        prepare(stacks[i]);
        makecontext(&away, (void (*)(void))take_turns, 8, 1, 2, 3, 4, 5, 6, 7, 8);
        for (int turn = 1; turn <= 4; turn++)
            EXPECT(!swapcontext(&home, &away) && turns == turn && fegetround() == FE_TONEAREST);
        memset(stacks[i], 0, SIZE);
    }
    free(stacks[2]);
}

static void allocate_a_little(void)
{
    free(realloc(opaque(malloc(10)), 100));
}

SCENARIO(a_small_stack_is_enough_for_malloc)
{
    prepare(mapped_stack());
    away.uc_stack.ss_size = 2048;
    makecontext(&away, allocate_a_little, 0);
    EXPECT(!swapcontext(&home, &away));
}

static void never_finish(void)
{
    char local[200];
    opaque(local);
    swapcontext(&away, &home);
}

static NOINLINE void abandon_a_context(void)
{
    char stack[SIZE];
    prepare(stack);
    makecontext(&away, never_finish, 0);
    EXPECT(!swapcontext(&home, &away));
}

static NOINLINE void fill_a_large_frame(void)
{
    char local[2 * SIZE];
    opaque(memset(opaque(local), 1, sizeof local));
}

SCENARIO(an_abandoned_context_leaves_nothing_behind)
{
    abandon_a_context();
    fill_a_large_frame();
}

static void *is_within(void *stack)
{
    free(opaque(malloc(10)));
    return (size_t)((char *)__builtin_frame_address(0) - (char *)stack) < SIZE ? stack : NULL;
}

SCENARIO(a_thread_runs_on_the_stack_it_is_given)
{
    pthread_attr_t attributes;
    pthread_t thread;
    void *stack = aligned_alloc(PAGE, SIZE), *result;
    EXPECT(!pthread_attr_init(&attributes) && !pthread_attr_setstack(&attributes, stack, SIZE));
    EXPECT(!pthread_create(&thread, &attributes, is_within, stack));
    EXPECT(!pthread_join(thread, &result) && result == stack);
    free(stack);
}

/* As a coroutine library does it, with no word to the C library. */
static void call_on(char *stack, void (*function)(void))
{
    __asm__ volatile("mov %%rsp, %%rbx; mov %1, %%rsp; call *%0; mov %%rbx, %%rsp"
                     : "+a"(function)
                     : "r"(stack + SIZE)
                     : "rbx", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11", "memory");
}

static NOINLINE void lose_a_block(void)
{
    opaque(malloc(24));
}

static void leak_deeply(void)
{
    lose_a_block();
    turns++;
}

SCENARIO(bad_leak_after_a_switch_by_hand)
{
    char *stack = malloc(SIZE);
    call_on(stack, leak_deeply);
    free(stack);
}

static NOINLINE int recurse(int depth)
{
    char frame[200];
    return depth < 0 ? 0 : recurse(depth + 1) + *(char *)memset(opaque(frame), 0, 1);
}

static void store_to_null(void)
{
    *(int *)opaque(NULL) = 1;
}

static void call_it(int crashes)
{
    if (crashes)
        store_to_null();
    turns = recurse(0);
}

SCENARIO(bad_store_in_a_context)
{
    static char stack[SIZE];
    prepare(stack);
    makecontext(&away, (void (*)(void))call_it, 1, 1);
    swapcontext(&home, &away);
}

SCENARIO(bad_recursion_in_a_context)
{
    prepare(mapped_stack());
    makecontext(&away, (void (*)(void))call_it, 1, 0);
    swapcontext(&home, &away);
}
