#include "ports/linux/process/memory.h"

#include "core/base/lock.h"
#include "core/debugmalloc/port.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define METADATA_SIZE (1024 * MIB)
/* No stack is believed to be larger. */
#define LARGEST_STACK GIB

extern char **__libc_stack_end; /* points at argc */

static struct {
    spin_lock lock;
    size_t count;
    address_range chunks[256];
    uintptr_t next; /* in the last chunk */
    size_t total;
} metadata;

void *cl_port_metadata(size_t size, bool essential)
{
    int error = errno;
    void *result = NULL;
    size = align_up(size, CACHE_LINE);
    lock_take(&metadata.lock);
    bool fits = metadata.count && size <= metadata.chunks[metadata.count - 1].end - metadata.next;
    if (!fits && metadata.count < COUNT_OF(metadata.chunks) &&
        (essential || metadata.total < METADATA_SIZE)) {
        size_t length = align_up(size + MIB + metadata.total / 8, PAGE_BYTES);
        void *pages =
            mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if ((fits = pages != MAP_FAILED)) {
            metadata.next = (uintptr_t)pages;
            metadata.chunks[metadata.count] =
                (address_range){metadata.next, metadata.next + length};
            metadata.count++;
            metadata.total += length;
        }
    }
    if (fits) {
        result = (void *)metadata.next;
        metadata.next += size;
    }
    lock_drop(&metadata.lock);
    errno = error;
    return result;
}

bool cl_is_checker_memory(uintptr_t page)
{
    INTERNAL extern const char __ehdr_start[], _end[];
    for (size_t i = 0; i < metadata.count; i++)
        if (range_holds(metadata.chunks[i], page, 1))
            return true;
    return page >= (uintptr_t)__ehdr_start && page < (uintptr_t)_end;
}

size_t cl_port_metadata_size(void)
{
    return METADATA_SIZE;
}

void cl_metadata_after_fork(void)
{
    lock_drop(&metadata.lock);
}

/* glibc keeps a thread's descriptor at the top of its stack. Asking glibc for the bounds is no
 * option, since it allocates under a lock. */
uintptr_t cl_known_stack_end(uintptr_t sp)
{
    uintptr_t main_end = (uintptr_t)__libc_stack_end;
    uintptr_t own_end = (uintptr_t)pthread_self();
    if (main_end - sp < LARGEST_STACK && own_end < sp)
        return main_end;
    return own_end - sp < LARGEST_STACK ? own_end : 0;
}

/* On some other stack, only this page is sure. */
uintptr_t cl_port_stack_end(uintptr_t sp)
{
    uintptr_t end = cl_known_stack_end(sp);
    return end ? end : align_up(sp + 1, PAGE_BYTES);
}

/* The first allocation can come before libc has set `environ`. */
const char *cl_early_variable(const char *prefix)
{
    char **entry = environ ? environ : __libc_stack_end + *(long *)__libc_stack_end + 2;
    while (*entry && strncmp(*entry, prefix, strlen(prefix)) != 0)
        entry++;
    return *entry ? *entry + strlen(prefix) : NULL;
}
