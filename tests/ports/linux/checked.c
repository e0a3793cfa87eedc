/* An ordinary program, for `cloister exec`. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <dlfcn.h>
#include <err.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>

static void *volatile global;
static __thread void *volatile per_thread;
static sem_t ready;

static NOINLINE void lose(size_t size)
{
    opaque(malloc(size));
}

SCENARIO(one_lost_and_the_rest_reachable)
{
    void **mapped = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    void **large = malloc(1 << 20);
    large[5000] = malloc(1);
    global = large + 100;
    per_thread = malloc(2);
    mapped[7] = malloc(3);
    lose(77);
}

static NOINLINE void litter(void *block)
{
    void *volatile words[2048];
    for (size_t i = 0; i < 1024; i++)
        words[i] = block;
}

/* It starts itself again, with its stack lower each time, until that ends where a page does. */
SCENARIO(leaks_on_a_stack_that_ends_with_a_page)
{
    extern void *__libc_stack_end;
    if ((uintptr_t)__libc_stack_end % 4096) {
        size_t length = scenario_arguments[0] ? strlen(scenario_arguments[0]) : 0;
        char *padding = memset(calloc(length + 17, 1), '.', (length + 16) % 4096);
        execl("/proc/self/exe", "checked", scenario_arguments[-1], padding, NULL);
    }
    litter(malloc(77));
}

static NOINLINE void lose_a_large_holder(void)
{
    void **large = opaque(malloc(1 << 20));
    large[0] = large[100000] = malloc(5);
    opaque(large);
}

SCENARIO(lost_through_a_large_block)
{
    lose_a_large_holder();
}

SCENARIO(exit_with_locals)
{
    void *volatile local = malloc(5);
    errx(3, "%d", !local);
}

static void *lose_on_thread(void *unused)
{
    lose(88);
    return unused;
}

static void *hold_for_ever(void *unused)
{
    void *block = malloc(6);
    sem_post(&ready);
    while (opaque(block))
        pause();
    return unused;
}

SCENARIO(threads)
{
    pthread_t thread;
    sem_init(&ready, 0, 0);
    EXPECT(!pthread_create(&thread, NULL, hold_for_ever, NULL) && !sem_wait(&ready));
    EXPECT(!pthread_create(&thread, NULL, lose_on_thread, NULL) && !pthread_join(thread, NULL));
}

SCENARIO(forks)
{
    lose(1);
    for (volatile int i = 0; i < 2; i++) {
        if (!fork()) {
            lose(20);
            exit(0);
        }
        wait(NULL);
    }
}

SCENARIO(starts_a_leaky_program)
{
    if (!fork())
        execl("/proc/self/exe", "child", "threads", NULL);
    wait(NULL);
}

SCENARIO(becomes_a_leaky_program)
{
    execl("/proc/self/exe", "again", "threads", NULL);
}

/* Each library is unloaded before the next takes its place. */
SCENARIO(loads)
{
    for (char **path = scenario_arguments; *path; path++) {
        void *library = dlopen(*path, RTLD_NOW);
        EXPECT(library && !chdir("/"));
        ((void (*)(void))dlsym(library, "leak"))();
        EXPECT(!dlclose(library));
    }
}

static void on_signal(int number)
{
    lose((size_t)number);
    opaque(NULL);
}

SCENARIO(leaks_in_a_signal_handler)
{
    signal(SIGUSR1, on_signal);
    raise(SIGUSR1);
    opaque(NULL);
}

SCENARIO(closes_everything)
{
    for (int descriptor = 0; descriptor < 1024; descriptor++)
        close(descriptor);
    lose(4);
}

SCENARIO(crashes)
{
    *(int *)opaque(NULL) = 1;
}

SCENARIO(is_killed)
{
    raise(SIGKILL);
}

static void *churn(void *unused)
{
    for (size_t i = 0;; i++)
        free(opaque(malloc(i % 300)));
    return unused;
}

SCENARIO(aborts_while_others_allocate)
{
    pthread_t thread;
    for (int i = 0; i < 3; i++)
        EXPECT(!pthread_create(&thread, NULL, churn, NULL));
    usleep(20000);
    abort();
}

SCENARIO(exits_from_a_handler)
{
    signal(SIGALRM, (void (*)(int))exit);
    ualarm(20000, 0);
    churn(NULL);
}

SCENARIO(runs_out_of_descriptors)
{
    void *block = opaque(malloc(1));
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){300, 300});
    while (dup(0) >= 0)
        continue;
    free(opaque(block));
    free(opaque(block));
}

SCENARIO(protects_part_of_a_block)
{
    void **block = aligned_alloc(4096, 65536);
    block[5000] = malloc(1);
    EXPECT(!mprotect(global = block, 4096, PROT_NONE));
}

SCENARIO(protects_part_of_a_block_in_a_sandbox)
{
    struct sock_filter rules[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
                                  BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_process_vm_readv, 0, 1),
                                  BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO | EPERM),
                                  BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
    EXPECT(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
    EXPECT(!prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, rules}));
    protects_part_of_a_block();
}

static void *wait_for_a_signal(void *set)
{
    int number;
    sigwait(set, &number);
    _exit(9);
}

SCENARIO(has_a_thread_that_waits_for_signals_on_a_static_stack)
{
    static struct {
        void *volatile below;
        _Alignas(4096) char stack[1 << 17];
    } area;
    static sigset_t all;
    pthread_t thread;
    pthread_attr_t attributes;
    area.below = malloc(1);
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, area.stack, sizeof area.stack);
    EXPECT(!pthread_create(&thread, &attributes, wait_for_a_signal, &all));
    usleep(20000);
}

SCENARIO(only_a_child_exits_properly)
{
    char *block = opaque(malloc(1));
    block[1] = 0;
    if (!fork())
        exit(0);
    wait(NULL);
    free(opaque(block));
    _exit(0);
}
