/* Fails each allocation, or each system call, of an enclave's life in turn. Every trial is a
 * process of its own, and ends with a life in which nothing fails. It must then hold what it would
 * have held anyway. Usage: failing SCENARIO ENCLAVE CALL */
#include "support/scenario.h"

#include <cloister/host.h>
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/user.h>
#include <sys/wait.h>

typedef struct holdings {
    long blocks;
    long descriptors;
    unsigned long mapped;
} holdings;

/* Shared with the trial. */
static struct {
    long countdown;
    bool is_armed;
    bool fails_allocations;
    bool gave_error;
    long failed_call;
    holdings held;
} * trial;

static long live_blocks;

static bool is_due(void)
{
    return trial && trial->is_armed && --trial->countdown == 0;
}

void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);

/* It would end the process; the last scenario tests how that is avoided. */
static NOINLINE bool is_for_elfutils(void)
{
    void *frames[12];
    Dl_info info;
    for (int i = backtrace(frames, 12); i--;)
        if (dladdr(frames[i], &info) && strstr(info.dli_fname, "/libdw."))
            return true;
    return false;
}

static bool allocation_fails(void)
{
    bool fails =
        trial && trial->is_armed && trial->fails_allocations && !is_for_elfutils() && is_due();
    errno = fails ? ENOMEM : errno;
    return fails;
}

void *aligned_alloc(size_t alignment, size_t size)
{
    void *block = allocation_fails() ? NULL : __libc_memalign(alignment, size);
    live_blocks += block != NULL;
    return block;
}

void *malloc(size_t size)
{
    return aligned_alloc(16, size);
}

void *calloc(size_t count, size_t size)
{
    void *block = aligned_alloc(16, count * size);
    return block ? memset(block, 0, count * size) : NULL;
}

void *realloc(void *block, size_t size)
{
    if (!block)
        return aligned_alloc(16, size);
    return allocation_fails() ? NULL : __libc_realloc(block, size ? size : 1);
}

void free(void *block)
{
    live_blocks -= block != NULL;
    __libc_free(block);
}

static holdings measure(void)
{
    holdings held = {live_blocks, 0, 0};
    char line[4096];
    DIR *folder = opendir("/proc/self/fd");
    FILE *maps = fopen("/proc/self/maps", "r");
    EXPECT(folder && maps);
    while (readdir(folder))
        held.descriptors++;
    while (fgets(line, sizeof line, maps)) {
        char *rest;
        unsigned long start = strtoul(line, &rest, 16);
        held.mapped += strchr(line, '[') ? 0 : strtoul(rest + 1, NULL, 16) - start;
    }
    return held;
}

static bool is_ok(oe_result_t result)
{
    EXPECT(result == OE_OK || *cloister_last_error());
    EXPECT(result != OE_ENCLAVE_ABORTED);
    return result == OE_OK;
}

static void ignore(cloister_enclave_t *enclave, void *argument)
{
    EXPECT(enclave && !argument);
}

/* Returns whether it all worked, or at least gave the same findings. */
static bool live(void)
{
    static const cloister_ocall_t ocalls[] = {{"out", ignore}};
    static char error[2000];
    bool leaks = !strcmp(scenario_arguments[1], "leak");
    cloister_enclave_t *enclave;
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    config.ocalls = ocalls;
    config.ocall_count = 1;
    config.threads = 1;
    if (!(config.report = cloister_report_create()))
        return false;
    bool works = is_ok(cloister_create_enclave(scenario_arguments[0], &config, &enclave));
    if (works) {
        EXPECT(cloister_call(enclave, scenario_arguments[1], error) == OE_OK);
        oe_result_t result = cloister_terminate_enclave(enclave);
        works = !*error && result == (leaks ? OE_MEMORY_LEAK : OE_OK);
        EXPECT(works ? cloister_report_count(config.report) == leaks : *error || !is_ok(result));
    }
    cloister_report_destroy(config.report);
    return works;
}

/* Those that give something back, or that the kernel cannot refuse when they are asked rightly. A
 * failed brk shows as a failed allocation. */
static bool cannot_fail(unsigned long number)
{
    return number == SYS_munmap || number == SYS_close || number == SYS_getpid ||
           number == SYS_gettid || number == SYS_rt_sigaction || number == SYS_rt_sigprocmask ||
           number == SYS_rt_sigreturn || number == SYS_futex || number == SYS_brk;
}

static int trace(pid_t child)
{
    struct user_regs_struct registers;
    bool is_entering = false;
    bool is_failing = false;
    int status;
    EXPECT(waitpid(child, &status, 0) == child && WIFSTOPPED(status));
    EXPECT(!ptrace(PTRACE_SETOPTIONS, child, 0, PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL));
    for (long signal = 0;;) {
        EXPECT(!ptrace(trial->countdown > 0 || is_failing ? PTRACE_SYSCALL : PTRACE_CONT, child, 0,
                       signal));
        EXPECT(waitpid(child, &status, 0) == child);
        if (!WIFSTOPPED(status))
            return status;
        if ((signal = WSTOPSIG(status) & 0x80 ? 0 : WSTOPSIG(status)))
            continue;
        EXPECT(!ptrace(PTRACE_GETREGS, child, 0, &registers));
        is_entering = !is_entering;
        if (is_failing) {
            registers.rax = (unsigned long)-ENOMEM;
            is_failing = false;
        } else if (is_entering && !cannot_fail(registers.orig_rax) && is_due()) {
            trial->failed_call = (long)registers.orig_rax;
            registers.orig_rax = (unsigned long)-1;
            is_failing = true;
        }
        EXPECT(!ptrace(PTRACE_SETREGS, child, 0, &registers));
    }
}

static int run_trial(long nth, bool fails_allocations)
{
    int status;
    *trial = (__typeof__(*trial)){.countdown = nth, .fails_allocations = fails_allocations};
    fflush(stdout);
    pid_t child = fork();
    if (!child) {
        EXPECT(fails_allocations || (!ptrace(PTRACE_TRACEME, 0, 0, 0) && !raise(SIGSTOP)));
        alarm(20);
        trial->is_armed = true;
        trial->gave_error = !live();
        trial->is_armed = false;
        EXPECT(live());
        trial->held = measure();
        _exit(0);
    }
    if (!fails_allocations)
        return trace(child);
    EXPECT(waitpid(child, &status, 0) == child);
    return status;
}

/* Prints a line for each trial. */
static void run_trials(bool fails_allocations)
{
    EXPECT(!is_for_elfutils()); /* the first backtrace allocates */
    trial = mmap(NULL, sizeof *trial, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    EXPECT(trial != MAP_FAILED && mallopt(M_MMAP_MAX, 0) && !setvbuf(stdout, NULL, _IONBF, 0));
    EXPECT(run_trial(0, fails_allocations) == 0 && !trial->gave_error);
    holdings usual = trial->held;
    for (long nth = 1;; nth++) {
        int status = run_trial(nth, fails_allocations);
        if (trial->countdown > 0 && !status)
            return;
        printf("%ld %ld %s\n", nth, trial->failed_call,
               status                                         ? "died"
               : trial->held.blocks != usual.blocks           ? "leaked-blocks"
               : trial->held.descriptors != usual.descriptors ? "leaked-descriptors"
               : trial->held.mapped != usual.mapped           ? "leaked-mappings"
               : trial->gave_error                            ? "error"
                                                              : "unharmed");
    }
}

SCENARIO(allocations)
{
    run_trials(true);
}

SCENARIO(system_calls)
{
    run_trials(false);
}

static void *terminate_without_memory(void *enclave)
{
    struct rlimit usual;
    EXPECT(!getrlimit(RLIMIT_AS, &usual) &&
           !setrlimit(RLIMIT_AS, &(struct rlimit){0, usual.rlim_max}));
    oe_result_t result = cloister_terminate_enclave(enclave);
    EXPECT(!setrlimit(RLIMIT_AS, &usual) && result == OE_OUT_OF_MEMORY);
    return NULL;
}

/* A thread needs a record and a signal stack to enter. */
SCENARIO(termination_by_a_new_thread)
{
    cloister_enclave_t *enclave;
    pthread_t thread;
    unsigned char is_resident;
    EXPECT(!cloister_create_enclave(scenario_arguments[0], NULL, &enclave));
    void *base = cloister_enclave_base(enclave);
    EXPECT(!pthread_create(&thread, NULL, terminate_without_memory, enclave) &&
           !pthread_join(thread, NULL));
    EXPECT(mincore(base, 1, &is_resident) && errno == ENOMEM);
}

/* Terminates with ever more room for the host to grow, and prints each report. */
SCENARIO(address_space)
{
    for (unsigned long room = 0; room < 100 << 20; room += 32768 + room / 4) {
        int status;
        pid_t child = fork();
        if (!child) {
            cloister_enclave_t *enclave;
            EXPECT(!cloister_create_enclave(scenario_arguments[0], NULL, &enclave));
            EXPECT(!cloister_call(enclave, scenario_arguments[1], NULL));
            char pages[100];
            EXPECT(fgets(pages, sizeof pages, fopen("/proc/self/statm", "r")));
            rlim_t limit = strtoul(pages, NULL, 10) * 4096 + room;
            EXPECT(!setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}));
            _exit(is_ok(cloister_terminate_enclave(enclave)));
        }
        EXPECT(waitpid(child, &status, 0) == child && !status);
    }
}
