/* What only an ordinary program does. A scenario must give the findings that its comments name. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <cloister/permcheck.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>

static volatile char *block;
static volatile sig_atomic_t alarms;
static char memory[64];

static void start_alarms(void (*handler)(int), long period)
{
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = handler}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, period}, {0, period}}, NULL);
}

static void overflow_in_handler(int number)
{
    alarms = number + block[8]; /* in the handler */
}

SCENARIO(a_handler_during_a_read) /* finds overflow at "in the handler" */
{
    int ends[2];
    block = malloc(8);
    EXPECT(!pipe(ends));
    start_alarms(overflow_in_handler, 200000);
    EXPECT(read(ends[0], memory, 1) < 0);
    signal(SIGALRM, SIG_IGN);
}

static void mark_in_handler(int number)
{
    int result = pc_set_byte(0, memory, number);
    alarms += !result || result == PC_BUSY;
}

SCENARIO(a_handler_that_marks_never_hangs)
{
    EXPECT(!pc_init_map(0));
    start_alarms(mark_in_handler, 1000);
    while (alarms < 20)
        pc_set_byte(0, memory + 9, 0);
    signal(SIGALRM, SIG_IGN);
}

static void *wait_in_a_frame(void *argument)
{
    char guarded[200];
    memset(opaque(guarded), 0, sizeof guarded);
    pause();
    return argument;
}

static void *use_the_stack(void *argument)
{
    char large[2000];
    memset(opaque(large), 0, sizeof large);
    return argument;
}

SCENARIO(a_cancelled_thread_leaves_no_guards)
{
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, wait_in_a_frame, NULL));
    EXPECT(!pthread_cancel(thread) && !pthread_join(thread, NULL));
    EXPECT(!pthread_create(&thread, NULL, use_the_stack, NULL) && !pthread_join(thread, NULL));
}

SCENARIO(code_that_is_written_through_another_view)
{
    int file = memfd_create("code", 0);
    EXPECT(!ftruncate(file, 4096));
    volatile unsigned char *written = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    int (*function)(void) =
        (int (*)(void))mmap(NULL, 4096, PROT_READ | PROT_EXEC, MAP_SHARED, file, 0);
    written[0] = 0xb8; /* mov $N, %eax; ret */
    written[5] = 0xc3;
    for (written[1] = 1; written[1] < 4; written[1]++)
        EXPECT(function() == written[1]);
}

SCENARIO(code_that_becomes_writable_after_it_has_run)
{
    unsigned char *code =
        mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    int (*function)(void) = (int (*)(void))code;
    memcpy(code, "\xb8\1\0\0\0\xc3", 7); /* mov $1, %eax; ret */
    EXPECT(!mprotect(code, 4096, PROT_READ | PROT_EXEC) && function() == 1);
    EXPECT(!mprotect(code, 4096, PROT_READ | PROT_WRITE | PROT_EXEC) && function() == 1);
    ((volatile unsigned char *)code)[1] = 2;
    EXPECT(function() == 2);
}

SCENARIO(a_hint_does_not_take_the_checkers_memory)
{
    block = malloc(8);
    /* Where the binary engine keeps what it knows of that block. */
    uintptr_t hint = (((uintptr_t)1 << 44) + (uintptr_t)block / 8) & ~(uintptr_t)4095;
    EXPECT(mmap((void *)hint, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) !=
           MAP_FAILED);
    block[8] = 1; /* finds overflow */
    free((void *)block);
}

/* The heap calls the engine with its locks held: at each free, and when it gives pages back. */
static void *fill_and_empty(void *stop)
{
    enum { BLOCKS = 300 };
    for (size_t round = 0; !atomic_load((atomic_bool *)stop); round++) {
        void *blocks[BLOCKS];
        for (size_t i = 0; i < BLOCKS; i++)
            blocks[i] = opaque(malloc(round % 8 ? 64 : 60000));
        for (size_t i = 0; i < BLOCKS; i++)
            free(blocks[i]);
    }
    return NULL;
}

SCENARIO(forks_while_another_thread_frees)
{
    atomic_bool stop = false;
    pthread_t thread;
    EXPECT(!pc_init_map(1) && !pthread_create(&thread, NULL, fill_and_empty, &stop));
    for (int i = 0, status; i < 20; i++) {
        pid_t child = fork();
        if (!child)
            _exit(pc_init_map(2));
        EXPECT(waitpid(child, &status, 0) == child && !status);
    }
    stop = true;
    EXPECT(!pthread_join(thread, NULL));
}
