/* Code that runs with little of its stack left. The first argument is how many bytes it uses up. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <alloca.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <threads.h>
#include <time.h>
#include <ucontext.h>

enum { STACK_SIZE = 16384 };

static void (*task)(void);
static sem_t done;

static NOINLINE void run_task_deep_down(void)
{
    size_t size = strtoul(scenario_arguments[0], NULL, 10);
    volatile char *used = alloca(size);
    while (size)
        used[--size] = 1;
    task();
    opaque((void *)used);
}

static void *start(void *unused)
{
    run_task_deep_down();
    return unused;
}

static pthread_t start_thread(void (*chosen)(void))
{
    pthread_t thread;
    pthread_attr_t attributes;
    task = chosen;
    pthread_attr_init(&attributes);
    EXPECT(!pthread_attr_setstacksize(&attributes, STACK_SIZE));
    EXPECT(!pthread_create(&thread, &attributes, start, NULL));
    return thread;
}

static void on_thread(void (*chosen)(void))
{
    EXPECT(!pthread_join(start_thread(chosen), NULL));
}

static void allocate(void)
{
    for (size_t size = 10; size < 20000000; size *= 10) {
        free(opaque(realloc(opaque(calloc(1, size)), 3 * size)));
        free(opaque(realloc(opaque(aligned_alloc(64, 64 * size)), size)));
    }
    EXPECT(!opaque(malloc((size_t)1 << 60)));
}

static NOINLINE void free_twice(void)
{
    void *block = opaque(malloc(10));
    free(opaque(block));
    free(opaque(block));
    opaque(NULL);
}

static void leak_and_exit(void)
{
    opaque(malloc(33));
    free(opaque(malloc(1)));
    exit(0);
}

static void hold_a_block_for_ever(void)
{
    void *block = malloc(10);
    sem_post(&done);
    while (opaque(block))
        pause();
}

static void do_nothing(void)
{
}

static void ignore(int number)
{
    (void)number;
}

static void take_a_signal(void)
{
    raise(SIGUSR1);
}

SCENARIO(allocates)
{
    on_thread(allocate);
}

SCENARIO(frees_twice)
{
    on_thread(free_twice);
}

SCENARIO(exits)
{
    on_thread(leak_and_exit);
}

SCENARIO(outlasts_main)
{
    sem_init(&done, 0, 0);
    start_thread(hold_a_block_for_ever);
    sem_wait(&done);
}

SCENARIO(never_allocates)
{
    on_thread(do_nothing);
}

SCENARIO(takes_a_signal)
{
    signal(SIGUSR1, ignore);
    on_thread(take_a_signal);
}

static void add_up_and_run(int a, int b, int c, int d, int e)
{
    EXPECT(a + 2 * b + 3 * c + 4 * d + 5 * e == 55);
    run_task_deep_down();
}

/* The context's stack is an array on a stack that has plenty of room. */
SCENARIO(allocates_in_a_context)
{
    _Alignas(16) char area[2 * STACK_SIZE] = "";
    static ucontext_t outer, inner;
    task = allocate;
    getcontext(&inner);
    inner.uc_stack = (stack_t){.ss_sp = area + STACK_SIZE, .ss_size = STACK_SIZE};
    inner.uc_link = &outer;
    makecontext(&inner, (void (*)(void))add_up_and_run, 5, 1, 2, 3, 4, 5);
    swapcontext(&outer, &inner);
    EXPECT(!memcmp(area, area + 1, STACK_SIZE - 1));
}

static NOINLINE int recurse(void *outer)
{
    char frame[200];
    return outer && recurse(opaque(frame)) && opaque(frame);
}

static void recurse_in_destructor(void *value)
{
    recurse(value);
}

static void set_key(void)
{
    pthread_key_t key;
    EXPECT(!pthread_key_create(&key, recurse_in_destructor) && !pthread_setspecific(key, &done));
}

static void start_timer(void (*function)(union sigval))
{
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = function};
    EXPECT(!timer_create(CLOCK_MONOTONIC, &event, &timer));
    EXPECT(!timer_settime(timer, 0, &(struct itimerspec){{0, 0}, {0, 1}}, NULL));
}

SCENARIO(recurses_on_a_c11_thread)
{
    thrd_t thread;
    EXPECT(thrd_create(&thread, recurse, &done) == thrd_success);
    thrd_join(thread, NULL);
}

SCENARIO(recurses_in_a_destructor)
{
    on_thread(set_key);
}

static void unblock_and_recurse(union sigval value)
{
    sigset_t none;
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, NULL);
    free(opaque(malloc(1)));
    recurse(&value);
}

SCENARIO(recurses_on_a_thread_of_glibcs)
{
    start_timer(unblock_and_recurse);
    sleep(20);
}

static void write_through_null(void)
{
    *(volatile int *)opaque(NULL) = 1;
}

SCENARIO(crashes)
{
    on_thread(write_through_null);
}

static size_t count_mappings(void)
{
    size_t count = 0;
    FILE *maps = fopen("/proc/self/maps", "r");
    for (int each; (each = getc(maps)) != EOF;)
        count += each == '\n';
    fclose(maps);
    return count;
}

static void post(union sigval unused)
{
    (void)unused;
    sem_post(&done);
}

SCENARIO(many_threads_come_and_go)
{
    size_t before = count_mappings();
    sem_init(&done, 0, 0);
    for (int i = 0; i < 300; i++) {
        on_thread(do_nothing);
        start_timer(post);
        sem_wait(&done);
    }
    EXPECT(count_mappings() < before + 150);
}
