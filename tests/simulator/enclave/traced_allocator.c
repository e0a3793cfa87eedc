/* An allocator that prints each life-cycle call, with a program that prints its own. */
#include <cloister/enclave.h>
#include <openenclave/advanced/allocator.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static uintptr_t next;
static __thread int marker = 7;

static void say(const char *line)
{
    if (write(1, line, strlen(line)) < 0 || write(1, "\n", 1) < 0)
        abort();
}

void oe_allocator_init(void *start, void *end)
{
    size_t size = (size_t)((char *)end - (char *)start);
    say(size < 1 << 20 && size > 15 << 16 ? "init" : "init, with the wrong share of 1 MiB");
    next = (uintptr_t)start;
}

void oe_allocator_cleanup(void)
{
    say("cleanup");
}

void oe_allocator_thread_init(void)
{
    say(marker++ == 7 ? "thread_init" : "thread_init, with stale variables");
}

void oe_allocator_thread_cleanup(void)
{
    say("thread_cleanup");
}

void *oe_allocator_aligned_alloc(size_t alignment, size_t size)
{
    uintptr_t block = (next + alignment) & -alignment;
    next = block + size;
    return (void *)block;
}

void *oe_allocator_malloc(size_t size)
{
    return oe_allocator_aligned_alloc(16, size);
}

void *oe_allocator_calloc(size_t nmemb, size_t size)
{
    return oe_allocator_malloc(nmemb * size);
}

int oe_allocator_posix_memalign(void **memptr, size_t alignment, size_t size)
{
    *memptr = oe_allocator_aligned_alloc(alignment, size);
    return 0;
}

void *oe_allocator_realloc(void *ptr, size_t size)
{
    return ptr ? NULL : oe_allocator_malloc(size);
}

void oe_allocator_free(void *ptr)
{
    (void)ptr;
}

size_t oe_allocator_malloc_usable_size(void *ptr)
{
    (void)ptr;
    return 0;
}

int __cxa_thread_atexit(void (*function)(void *), void *argument, void *module);

static void say_later(void *line)
{
    say(line);
}

static void leaving(void)
{
    say("atexit");
}

__attribute__((constructor)) static void before(void)
{
    say("constructor");
    atexit(leaving);
}

static void *work(void *argument)
{
    __cxa_thread_atexit(say_later, "thread exit function", NULL);
    return argument;
}

int main(void)
{
    pthread_t thread;
    say("main");
    return pthread_create(&thread, NULL, work, NULL) || pthread_join(thread, NULL);
}
