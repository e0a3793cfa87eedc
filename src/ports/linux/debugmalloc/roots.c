/* In a process the roots are all writable memory but the heap's and the checker's: data, stacks,
 * thread-local storage, and whatever the program has mapped for allocators of its own. Other
 * threads are held in a signal handler meanwhile, which also puts their registers in memory. It
 * runs on a signal stack, since a thread's own may have no room for it. Nothing here may allocate.
 */
#include "ports/linux/debugmalloc/roots.h"

#include "core/base/memcheck.h"
#include "core/base/watch.h"
#include "core/debugmalloc/port.h"
#include "core/kernel/safe_read.h"
#include "ports/linux/debugmalloc/spare_stacks.h"
#include "ports/linux/heap/process_heap.h"
#include "ports/linux/process/memory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

/* One of the two that glibc keeps for itself, so the program can neither block it nor wait for it.
 * glibc has no more use for it once the program is exiting. */
#define PARKING_SIGNAL 33
enum { MOST_STACKS = 1024, PATIENCE_MS = 200, PAGES_AT_ONCE = 512 };

/* Each live stack, from its pointer to its end, if that is known. */
static address_range stacks[MOST_STACKS];
static atomic_size_t stack_count;
static atomic_size_t parked;

/* What a held thread has on its signal stack. */
typedef struct signal_frames {
    struct signal_frames *next;
    address_range range;
} signal_frames;

static _Atomic(signal_frames *) first_frames;
static atomic_bool must_stay;
static uintptr_t stack_floor;

void cl_set_stack_floor(uintptr_t floor)
{
    stack_floor = floor;
}

static void note_stack(uintptr_t sp)
{
    size_t index = stack_count++;
    uintptr_t end = cl_known_stack_end(sp);
    if (index < MOST_STACKS && end)
        stacks[index] = (address_range){sp, end};
}

static void hold_thread(int number, siginfo_t *info, void *context)
{
    enum { RED_ZONE = 128 };
    const ucontext_t *interrupted = context;
    uintptr_t start = (uintptr_t)interrupted->uc_stack.ss_sp;
    address_range signal_stack = {start, start + interrupted->uc_stack.ss_size};
    signal_frames frames = {first_frames, {(uintptr_t)context, signal_stack.end}};
    int error = errno;
    (void)number;
    (void)info;
    if (range_holds(signal_stack, (uintptr_t)context, 1)) {
        note_stack((uintptr_t)interrupted->uc_mcontext.gregs[REG_RSP] - RED_ZONE);
        while (!atomic_compare_exchange_weak(&first_frames, &frames.next, &frames))
            continue;
    } else {
        note_stack((uintptr_t)context);
    }
    parked++;
    while (must_stay)
        usleep(1000);
    errno = error;
}

/* glibc refuses to set this signal's action, so that of another is set, copied, and put back. */
static void install_parking(void)
{
    struct sigaction old;
    long kernel_action[4];
    struct sigaction action = {.sa_sigaction = hold_thread,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART};
    sigaction(SIGRTMAX, &action, &old);
    syscall(SYS_rt_sigaction, SIGRTMAX, NULL, kernel_action, sizeof(long));
    sigaction(SIGRTMAX, &old, NULL);
    syscall(SYS_rt_sigaction, PARKING_SIGNAL, kernel_action, NULL, sizeof(long));
}

static void park_other_threads(void)
{
    _Alignas(struct dirent64) char entries[4096];
    size_t signalled = 0;
    int tasks = open("/proc/self/task", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    first_frames = NULL;
    must_stay = true;
    for (ssize_t size; (size = getdents64(tasks, entries, sizeof entries)) > 0;) {
        for (ssize_t at = 0; at < size;
             at += ((struct dirent64 *)(void *)(entries + at))->d_reclen) {
            pid_t tid =
                (pid_t)strtol(((struct dirent64 *)(void *)(entries + at))->d_name, NULL, 10);
            if (!tid || tid == gettid())
                continue;
            if (!signalled)
                install_parking();
            signalled += !tgkill(getpid(), tid, PARKING_SIGNAL);
        }
    }
    close(tasks);
    for (int waited = 0; parked < signalled && waited < PATIENCE_MS; waited++)
        usleep(1000);
}

bool cl_can_scan_roots(void)
{
    int maps = open("/proc/thread-self/maps", O_RDONLY | O_CLOEXEC);
    return maps >= 0 && !close(maps);
}

static void scan_page(uintptr_t start)
{
    uintptr_t page = align_down(start, PAGE_BYTES);
    /* A large block has its pages to itself, and touches the first or last byte of each. */
    if (cl_is_checker_memory(page) || heap_contains((void *)(page + PAGE_BYTES / 2)) ||
        cl_is_inside_block(page) || cl_is_inside_block(page + PAGE_BYTES - 1))
        return;
    cl_scan_page_safely(start);
}

/* A page that is neither in memory nor in swap was never written. */
static void scan_mapping(address_range range, bool is_only_stack, int page_map)
{
    static uint64_t entries[PAGES_AT_ONCE];
    for (size_t i = 0; is_only_stack && i < min_size(stack_count, MOST_STACKS); i++)
        if (range_holds(range, stacks[i].start, stacks[i].end - stacks[i].start))
            range.start = align_down(stacks[i].start, sizeof(void *));

    for (uintptr_t first = range.start / PAGE_BYTES; first < range.end / PAGE_BYTES;
         first += PAGES_AT_ONCE) {
        size_t count = min_size(range.end / PAGE_BYTES - first, PAGES_AT_ONCE);
        ssize_t size = (ssize_t)(count * sizeof *entries);
        bool is_known =
            pread(page_map, entries, (size_t)size, (off_t)(first * sizeof *entries)) == size;
        for (size_t i = 0; i < count; i++)
            if (!is_known || entries[i] >> 62)
                scan_page(max_size((first + i) * PAGE_BYTES, range.start));
    }
}

/* Under Valgrind, the stack that the kernel names is Valgrind's own. */
static bool is_first_stack(address_range range, const char *line)
{
    extern char **__libc_stack_end;
    return strstr(line, "[stack]") || range_holds(range, (uintptr_t)__libc_stack_end, 1);
}

/* A module's variables are mapped from its file after its code. Those that start as zeros follow at
 * once, from no file. */
static void note_owner(address_range range, const char *line)
{
    static uintptr_t code;
    static uintptr_t file_end;
    bool is_file = strchr(line, '/');
    if (is_file && line[3] == 'x')
        code = range.start;
    else if (!is_file && (range.start != file_end || strchr(line, '[')))
        code = 0;
    file_end = is_file ? range.end : 0;
    cl_roots_belong_to(code);
}

/* A line begins "START-END rw-p". Device memory is left alone. What lies below a stack pointer is
 * litter only if the mapping is nothing but that stack, as a guard page below it shows. */
static void scan_listed(char *line, int page_map)
{
    static uintptr_t guard_end;
    address_range range;
    range.start = strtoul(line, &line, 16);
    range.end = strtoul(line + 1, &line, 16);
    note_owner(range, line);
    if (range.start == guard_end)
        range.start += cl_spare_stacks_at(range.start);
    if (!strncmp(line, " rw", 3) && range.start < range.end &&
        !pc_request(0, WATCH_OWNS, (long)range.start, 0, 0, 0) && !memcheck_disowns(range) &&
        (line[4] == 'p' || !strstr(line, " /dev/") || strstr(line, " /dev/zero")))
        scan_mapping(range, range.start == guard_end || is_first_stack(range, line), page_map);
    guard_end = !strncmp(line, " ---", 4) && !strchr(line, '/') ? range.end : 0;
}

void cl_port_scan_roots(uintptr_t sp)
{
    static char listing[16384];
    park_other_threads();
    note_stack(stack_floor ? stack_floor : sp);
    int maps = open("/proc/thread-self/maps", O_RDONLY | O_CLOEXEC);
    int page_map = open("/proc/thread-self/pagemap", O_RDONLY | O_CLOEXEC);
    size_t size = 0;
    for (ssize_t got; (got = read(maps, listing + size, sizeof listing - size)) > 0;) {
        char *line = listing;
        size += (size_t)got;
        for (char *end; (end = memchr(line, '\n', (size_t)(listing + size - line)));
             line = end + 1) {
            *end = '\0';
            scan_listed(line, page_map);
        }
        size -= (size_t)(line - listing);
        memmove(listing, line, size);
    }
    cl_roots_belong_to(0);
    for (const signal_frames *each = first_frames; each; each = each->next)
        cl_scan_roots((const void *)each->range.start, each->range.end - each->range.start);
    cl_scan_thread_arguments();
    cl_scan_engine();
    close(maps);
    close(page_map);
    must_stay = false;
}
