/* Where blocks go when the heap is full only because of Permcheck's guards: mappings that are
 * filled from the bottom, and unmapped once all that was in them is freed. */
#include "core/base/lock.h"
#include "core/debugmalloc/port.h"
#include "simulator/enclave/runtime/state.h"

#include <errno.h>
#include <sys/mman.h>

/* It holds no address, since the search for leaks reads it as one of the enclave's variables. */
typedef struct loan {
    size_t first_page;
    size_t length; /* 0 if the entry is vacant */
    size_t used;
    size_t blocks;
} loan;

/* No mapping is smaller than this share of the heap. */
enum { SHARE = 8, MOST_LOANS = 16 * SHARE };

static loan loans[MOST_LOANS];
static atomic_size_t entries; /* that have ever been used */
static spin_lock lock;

bool cl_port_can_borrow(void)
{
    return true;
}

static address_range pages_of(const loan *l)
{
    return (address_range){l->first_page * PAGE_BYTES, l->first_page * PAGE_BYTES + l->length};
}

static void *cut(loan *l, size_t size, size_t alignment)
{
    uintptr_t start = align_up(pages_of(l).start + l->used, alignment);
    if (!range_holds(pages_of(l), start, size))
        return NULL;
    l->used = start + size - pages_of(l).start;
    l->blocks++;
    return (void *)start;
}

static void *cut_from_new(loan *l, size_t size, size_t alignment)
{
    int error = errno;
    size_t length =
        align_up(max_size(size + alignment, cl_enclave.boot.heap_size / SHARE), PAGE_BYTES);
    void *pages = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    errno = error;
    if (pages == MAP_FAILED)
        return NULL;
    *l = (loan){(uintptr_t)pages / PAGE_BYTES, length, 0, 0};
    entries = max_size(entries, (size_t)(l - loans) + 1);
    return cut(l, size, alignment);
}

void *cl_port_borrow(size_t size, size_t alignment)
{
    void *memory = NULL;
    lock_take(&lock);
    for (size_t i = 0; !memory && i < entries; i++)
        memory = cut(&loans[i], size, alignment);
    size_t vacant = 0;
    while (vacant < MOST_LOANS && loans[vacant].blocks)
        vacant++;
    if (!memory && vacant < MOST_LOANS)
        memory = cut_from_new(&loans[vacant], size, alignment);
    lock_drop(&lock);
    return memory;
}

static loan *find(const void *memory)
{
    for (size_t i = 0; i < entries; i++)
        if (range_holds(pages_of(&loans[i]), (uintptr_t)memory, 1))
            return &loans[i];
    return NULL;
}

bool cl_port_is_borrowed(const void *memory)
{
    if (!entries || (uintptr_t)memory - cl_enclave.boot.heap < cl_enclave.boot.heap_size)
        return false;
    /* At the end, a thread may have been cut short with the lock held. */
    if (cl_enclave.is_alone)
        return find(memory);
    lock_take(&lock);
    bool is_borrowed = find(memory);
    lock_drop(&lock);
    return is_borrowed;
}

void cl_port_repay(void *memory)
{
    lock_take(&lock);
    loan *l = find(memory);
    if (!--l->blocks) {
        munmap((void *)pages_of(l).start, l->length);
        *l = (loan){0};
    }
    lock_drop(&lock);
}
