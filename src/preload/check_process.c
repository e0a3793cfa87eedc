/* The checker's part in the life of a process and its threads, and the memory for its books. */
#include "debugmalloc/census.h"
#include "debugmalloc/port.h"
#include "preload/check.h"
#include "preload/process_heap.h"

#include <cloister/debugmalloc.h>
#include <errno.h>
#include <openenclave/debugmalloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define BOOKS_SIZE (1024 * MIB)
/* No stack is believed to be larger. */
#define LARGEST_STACK GIB

extern char **__libc_stack_end; /* points at argc */

_Thread_local bool cl_check_thread_is_ready;

static struct {
    spin_lock lock;
    size_t count;
    address_range chunks[256];
    uintptr_t next; /* in the last chunk */
    size_t total;
} books;

static long parent;
static pthread_key_t exit_key;
static bool has_exit_key;
static atomic_bool is_ending;

void *cl_port_books(size_t size, bool essential)
{
    int error = errno;
    void *result = NULL;
    size = align_up(size, CACHE_LINE);
    lock_take(&books.lock);
    bool fits = books.count && size <= books.chunks[books.count - 1].end - books.next;
    if (!fits && books.count < COUNT_OF(books.chunks) && (essential || books.total < BOOKS_SIZE)) {
        size_t length = align_up(size + MIB + books.total / 8, PAGE_BYTES);
        void *pages =
            mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if ((fits = pages != MAP_FAILED)) {
            books.next = (uintptr_t)pages;
            books.chunks[books.count] = (address_range){books.next, books.next + length};
            books.count++;
            books.total += length;
        }
    }
    if (fits) {
        result = (void *)books.next;
        books.next += size;
    }
    lock_drop(&books.lock);
    errno = error;
    return result;
}

bool cl_is_checker_memory(uintptr_t page)
{
    INTERNAL extern const char __ehdr_start[], _end[];
    for (size_t i = 0; i < books.count; i++)
        if (range_holds(books.chunks[i], page, 1))
            return true;
    return page >= (uintptr_t)__ehdr_start && page < (uintptr_t)_end;
}

size_t cl_port_books_size(void)
{
    return BOOKS_SIZE;
}

size_t cl_port_heap_size(void)
{
    return 0;
}

void cl_port_set_errno(int error)
{
    errno = error;
}

bool cl_port_is_ending(void)
{
    return is_ending;
}

void cl_check_begin_ending(void)
{
    is_ending = true;
}

/* glibc keeps a thread's descriptor at the top of its stack. Asking glibc for the bounds is no
 * option, since it allocates under a lock. On some other stack, only this page is sure. */
uintptr_t cl_port_stack_end(uintptr_t sp)
{
    uintptr_t main_end = (uintptr_t)__libc_stack_end;
    uintptr_t own_end = (uintptr_t)pthread_self();
    if (main_end - sp < LARGEST_STACK && own_end < sp)
        return main_end;
    return own_end - sp < LARGEST_STACK ? own_end : align_up(sp + 1, PAGE_BYTES);
}

/* The first allocation can come before libc has set `environ`. */
static const char *variable(const char *prefix)
{
    char **entry = environ ? environ : __libc_stack_end + *(long *)__libc_stack_end + 2;
    while (*entry && strncmp(*entry, prefix, strlen(prefix)) != 0)
        entry++;
    return *entry ? *entry + strlen(prefix) : NULL;
}

/* glibc keeps a finished thread's stack for the next, and old pointers there would hide leaks. */
static void wipe_stack(void *unused)
{
    enum { KEPT_BY_GLIBC = 24 * 1024, MARGIN = 2048 };
    pthread_attr_t attributes;
    void *start;
    size_t size;
    (void)unused;
    cloister_debug_malloc_ignore_begin();
    if (!pthread_getattr_np(pthread_self(), &attributes)) {
        pthread_attr_getstack(&attributes, &start, &size);
        pthread_attr_destroy(&attributes);
        size_t room = (size_t)((char *)&size - (char *)start);
        if (room > MARGIN && room < size) {
            size = min_size(room - MARGIN, KEPT_BY_GLIBC);
            explicit_bzero(__builtin_alloca(size), size);
        }
    }
    cloister_debug_malloc_ignore_end();
}

void cl_preload_before_fork(void)
{
    cl_debug_malloc_before_fork();
}

void cl_preload_after_fork(bool is_child)
{
    if (is_child) {
        lock_drop(&books.lock);
        cl_log_restart();
    }
    cl_debug_malloc_after_fork(is_child);
}

/* Of this thread's stack, only what exit's caller had is a root: its frames, and the registers that
 * were saved first thing inside exit. The rest is litter. */
static __attribute__((noinline)) uintptr_t find_stack_floor(void)
{
    enum { EXIT_CODE_SIZE = 32, SAVED_REGISTERS = 7 * 8 };
    unwind_state state = CALLER_STATE();
    address_range stack = {state.sp, cl_port_stack_end(state.sp)};
    code_module module;
    unwind_reads reads;
    while (cl_port_find_module(state.pc, &module)) {
        if (state.pc - (uintptr_t)exit < EXIT_CODE_SIZE)
            return state.sp - SAVED_REGISTERS;
        if (!cl_unwind_step(cl_unwind_rule(&module, state.pc, true), stack, &state, &reads))
            break;
    }
    return 0;
}

static bool is_the_program(void)
{
    return !parent || parent == getppid();
}

static void check_at_exit(int status, void *unused)
{
    (void)status;
    (void)unused;
    cl_check_begin_ending(); /* exit may have come from a handler that interrupted malloc */
    if (!cl_can_scan_roots()) {
        cloister_debug_malloc_verify();
        return;
    }
    cl_set_stack_floor(find_stack_floor());
    oe_check_memory_leaks();
    if (is_the_program())
        cl_log_mark("checked");
}

static void start_process(void)
{
    const char *starter = variable("CLOISTER_PARENT=");
    const char *options = variable("CLOISTER_OPTIONS=");
    parent = starter ? strtol(starter, NULL, 10) : 0;
    if (!is_the_program() && !variable("CLOISTER_CHILDREN=1")) {
        oe_use_debug_malloc = false;
        return;
    }
    cl_log_open(variable("CLOISTER_LOG="));
    cloister_debug_malloc_configure(options ? options : "reachable=0");
    has_exit_key = !pthread_key_create(&exit_key, wipe_stack);
}

/* Starting a second thread allocates, so the first call here is the only one running. */
void cl_check_prepare_thread(void)
{
    static bool has_started;
    int error = errno;
    cl_check_thread_is_ready = true;
    if (!has_started) {
        has_started = true;
        start_process();
    } else if (has_exit_key) {
        pthread_setspecific(exit_key, &exit_key);
    }
    errno = error;
}

/* This runs before libc registers the handler that calls destructors, so the check follows them. */
__attribute__((constructor)) static void start_checking(void)
{
    if (!cl_check_thread_is_ready)
        cl_check_prepare_thread();
    if (oe_use_debug_malloc) {
        on_exit(check_at_exit, NULL);
        cl_watch_for_crashes();
    }
}
