/* Bugs after jumps, on other stacks, and around threads and children that end abruptly. */
#include "frames.h"
#include "library/decoder.h"

#include <pthread.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <ucontext.h>

enum { STACK_SIZE = 256 << 10 };

static jmp_buf on_error;

static void fail(void)
{
    longjmp(on_error, 1);
}

BUG(live_frame_after_longjmp, "overflow", COMPILER)
{
    int slots[SLOTS];
    if (!setjmp(on_error))
        descend(8, fail);
    carry_on(slots);
}

static NOINLINE void try_and_fail(void)
{
    if (!setjmp(on_error))
        descend(8, fail);
}

BUG(callers_frame_after_many_longjmps, "overflow", COMPILER)
{
    int slots[SLOTS];
    for (int i = 0; i < 2000; i++)
        try_and_fail();
    carry_on(slots);
}

BUG(variable_length_array_after_longjmp, "overflow", COMPILER)
{
    int slots[OPAQUE(SLOTS)];
    try_and_fail();
    carry_on(slots);
}

static char *scratch;

static void clean_up_and_fail(void)
{
    release_if_buggy(scratch);
    fail();
}

BUG(block_was_freed_before_longjmp, "use-after-free")
{
    scratch = copy_of("partial result");
    if (!setjmp(on_error))
        descend(3, clean_up_and_fail);
    reuse_the_stack();
    USE(scratch[0]);
    release_unless_buggy(scratch);
}

static void reject_input(void)
{
    descend(8, decoder_fail);
}

BUG(live_frame_after_a_librarys_longjmp, "overflow", COMPILER)
{
    int slots[SLOTS];
    REQUIRE(decoder_run(reject_input));
    carry_on(slots);
}

static void decode_and_carry_on(void)
{
    int slots[OPAQUE(SLOTS)];
    REQUIRE(decoder_run(reject_input));
    carry_on(slots);
}

static ucontext_t scheduler, fiber;

static void start_fiber(void *stack, void (*body)(void))
{
    REQUIRE(!getcontext(&fiber));
    fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK_SIZE};
    fiber.uc_link = &scheduler;
    makecontext(&fiber, body, 0);
    REQUIRE(!swapcontext(&scheduler, &fiber));
}

static void yield(void)
{
    REQUIRE(!swapcontext(&fiber, &scheduler));
}

static void work(void)
{
    int slots[SLOTS];
    carry_on(slots);
}

static void yield_and_work(void)
{
    int slots[SLOTS];
    descend(4, yield);
    carry_on(slots);
}

static void wait_deep_down(void)
{
    descend(8, yield);
}

BUG(frame_of_a_fiber_after_it_resumes, "overflow", COMPILER)
{
    void *stack = zeroed(STACK_SIZE);
    start_fiber(stack, yield_and_work);
    REQUIRE(!swapcontext(&scheduler, &fiber));
    release(stack);
}

BUG(frame_of_the_scheduler_after_a_switch, "overflow", COMPILER)
{
    int slots[SLOTS];
    void *stack = zeroed(STACK_SIZE);
    start_fiber(stack, wait_deep_down);
    REQUIRE(!swapcontext(&scheduler, &fiber));
    carry_on(slots);
    release(stack);
}

BUG(fiber_on_the_stack_of_an_abandoned_one, "overflow", COMPILER)
{
    void *stack = zeroed(STACK_SIZE);
    start_fiber(stack, wait_deep_down);
    start_fiber(stack, work);
    release(stack);
}

BUG(frame_of_a_fiber_after_a_librarys_longjmp, "overflow", COMPILER)
{
    void *stack = zeroed(STACK_SIZE);
    start_fiber(stack, decode_and_carry_on);
    release(stack);
}

static sigjmp_buf before_the_signal;

static void raise_on_a_signal_stack(void (*handler)(int), int times)
{
    stack_t stack = {.ss_sp = zeroed(STACK_SIZE), .ss_size = STACK_SIZE}, old_stack;
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_ONSTACK}, old_action;
    REQUIRE(!sigaltstack(&stack, &old_stack) && !sigaction(SIGUSR1, &action, &old_action));
    for (volatile int i = 0; i < times; i++)
        if (!sigsetjmp(before_the_signal, 1))
            raise(SIGUSR1);
    REQUIRE(!sigaction(SIGUSR1, &old_action, NULL) && !sigaltstack(&old_stack, NULL));
    release(stack.ss_sp);
}

static void handle_by_working(int number)
{
    USE(number);
    work();
}

static void leave_the_handler(void)
{
    siglongjmp(before_the_signal, 1);
}

static void handle_by_jumping(int number)
{
    USE(number);
    reuse_the_stack();
    descend(8, leave_the_handler);
}

BUG(frame_on_a_signal_stack, "overflow", COMPILER, SIGNAL_HANDLERS)
{
    raise_on_a_signal_stack(handle_by_working, 1);
}

BUG(live_frame_after_leaving_a_signal_stack, "overflow", COMPILER, SIGNAL_HANDLERS)
{
    int slots[SLOTS];
    raise_on_a_signal_stack(handle_by_jumping, 2);
    carry_on(slots);
}

typedef struct task {
    void (*body)(void);
} task;

static void *run_task(void *argument)
{
    ((task *)argument)->body();
    return NULL;
}

static void on_a_thread(void (*body)(void))
{
    pthread_t thread;
    task job = {body};
    REQUIRE(!pthread_create(&thread, NULL, run_task, &job) && !pthread_join(thread, NULL));
}

static void exit_the_thread(void)
{
    pthread_exit(NULL);
}

static void exit_deep_down(void)
{
    descend(8, exit_the_thread);
}

BUG(thread_after_one_that_exited, "overflow", COMPILER)
{
    on_a_thread(exit_deep_down);
    on_a_thread(work);
}

static void be_cancelled(void)
{
    REQUIRE(!pthread_cancel(pthread_self()));
    pause();
}

static void be_cancelled_deep_down(void)
{
    descend(8, be_cancelled);
}

BUG(thread_after_one_that_was_cancelled, "overflow", COMPILER, CANCELLATION)
{
    on_a_thread(be_cancelled_deep_down);
    on_a_thread(work);
}

static void clean_up(void *slots)
{
    carry_on(slots);
}

static void be_cancelled_with_a_handler(void)
{
    int slots[SLOTS];
    pthread_cleanup_push(clean_up, slots);
    be_cancelled_deep_down();
    pthread_cleanup_pop(0);
}

BUG(cleanup_handler_of_a_cancelled_thread, "overflow", COMPILER, CANCELLATION)
{
    on_a_thread(be_cancelled_with_a_handler);
}

static void wait_for(pid_t child)
{
    int status;
    REQUIRE(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

static void become_true(void)
{
    execl("/bin/true", "true", (char *)NULL);
    _exit(127);
}

/* The child's frames are on the parent's stack. POSIX leaves that open, and Linux defines it. */
static NOINLINE void run_true_with_vfork(void)
{
    pid_t child = vfork();
    if (child == 0)
        descend(8, become_true);
    wait_for(child);
}

BUG(live_frame_after_vfork, "overflow", COMPILER, FORK)
{
    int slots[SLOTS];
    run_true_with_vfork();
    carry_on(slots);
}

BUG(live_frame_after_fork, "overflow", COMPILER, FORK)
{
    int slots[SLOTS];
    pid_t child = fork();
    if (child == 0)
        descend(8, become_true);
    wait_for(child);
    carry_on(slots);
}

static int run_true_deep_down(void *unused)
{
    USE((char *)unused);
    descend(8, become_true);
    return 1;
}

/* The child shares the parent's memory until it runs the program. */
BUG(live_frame_after_clone, "overflow", COMPILER, FORK)
{
    int slots[SLOTS];
    char *stack = zeroed(STACK_SIZE);
    wait_for(clone(run_true_deep_down, stack + STACK_SIZE, CLONE_VM | CLONE_VFORK | SIGCHLD, NULL));
    release(stack);
    carry_on(slots);
}

BUG(live_frame_after_posix_spawn, "overflow", COMPILER)
{
    int slots[SLOTS];
    char name[] = "true", *words[] = {name, NULL}, *environment[] = {NULL};
    pid_t child;
    REQUIRE(!posix_spawn(&child, "/bin/true", NULL, NULL, words, environment));
    wait_for(child);
    carry_on(slots);
}

BUG(live_frame_after_system, "overflow", COMPILER)
{
    int slots[SLOTS];
    REQUIRE(system("exit 0") == 0);
    carry_on(slots);
}

BUG(live_frame_after_popen, "overflow", COMPILER)
{
    int slots[SLOTS];
    FILE *child = popen("exit 0", "r");
    REQUIRE(child && pclose(child) == 0);
    carry_on(slots);
}
