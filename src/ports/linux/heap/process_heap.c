#include "ports/linux/heap/process_heap.h"

#include "core/base/memcheck.h"
#include "core/base/watch.h"
#include "core/heap/policy.h"
#include "core/heap/port.h"
#include "ports/linux/heap/lazy_pages.h"
#include "ports/linux/heap/mapped_block.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define TIB (1024 * GIB)
#define HUGE_PAGE (2 * MIB)
/* Below this, the unused part of a huge page would be a noticeable share of the process. */
#define HUGE_PAGES_FROM (32 * MIB)

typedef enum thread_stage { NEW_THREAD, HAS_SLOT, EXITING } thread_stage;

static _Thread_local thread_stage stage;
static _Thread_local unsigned early_frees;
static pthread_key_t exit_key;
static bool has_exit_key;
static char *heap_start;
static bool *trim_result; /* during a trim, which holds the arena's lock */

/* While this is not 0, threads do without caches, so that the fast paths need not know of it. */
static _Atomic uint8_t perturbation;

/* Nothing is reserved ahead, so limits on address space mean what they do under glibc. Room that
 * is added for a large block gets no huge pages, where its header would bring in all the rest. */
size_t cl_heap_port_extend(void *end, size_t size, size_t most)
{
    int error = errno;
    size_t so_far = (size_t)((char *)end - heap_start);
    size_t added = min_size(align_up(size + so_far / 8, HUGE_PAGE), most);
    void *pages = mmap(end, added, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages != end && pages != MAP_FAILED)
        munmap(pages, added);
    size_t wanted = (size_t)((char *)end + size - (char *)cl_arena.top);
    if (pages == end && so_far >= HUGE_PAGES_FROM && wanted < LAZY_BLOCK)
        madvise(pages, added, MADV_HUGEPAGE);
    if (pages == end)
        pc_request(0, WATCH_UNUSED, (long)pages, (long)added, 0, 0);
    errno = error;
    return pages == end ? added : 0;
}

bool cl_heap_port_discard(void *start, size_t size)
{
    int error = errno;
    if (trim_result && !*trim_result)
        *trim_result = cl_any_page_is_resident(start, size);
    pc_request(0, WATCH_DISCARDED, (long)start, (long)size, 0, 0);
    bool done = !madvise(start, size, MADV_DONTNEED);
    errno = error;
    return done;
}

/* The kernel brings pages back by itself. */
void cl_heap_port_reuse(void *start, size_t size)
{
    (void)start;
    (void)size;
}

static void give_up_cache(void)
{
    lock_take(&cl_arena.lock);
    cl_dissolve_own_cache();
    lock_drop(&cl_arena.lock);
    cl_cache_slot_leave();
}

/* libc frees a few blocks after this. They go straight to the arena. */
static void retire_thread(void *unused)
{
    (void)unused;
    stage = EXITING;
    give_up_cache();
}

/* The heap lies in the wide gap between the break and the kernel's mappings, at a distance from
 * the break that keeps its randomness. If something is in the way, blocks get mappings instead. */
static void set_up(void)
{
    /* Valgrind gives a program nothing above 128 GiB. A program at a fixed address has a low break,
     * and the 16 TiB above that may be a sanitizer's or the compiled engine's. */
    uintptr_t program_break = (uintptr_t)syscall(SYS_brk, 0);
    size_t gap = is_under_valgrind() ? 40 * GIB : program_break < TIB ? 20 * TIB : TIB;
    heap_start = (char *)align_up(program_break + gap, HUGE_PAGE);
    cl_heap_init(heap_start, heap_start + 4 * TIB, true);
    has_exit_key = !pthread_key_create(&exit_key, retire_thread);
}

static void set_up_once(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, set_up);
}

static __attribute__((noinline)) void start_thread(void)
{
    set_up_once();
    if (load_relaxed(&perturbation))
        return;
    stage = HAS_SLOT; /* first, because setting the key may allocate */
    if (has_exit_key) {
        cl_cache_slot_take();
        pthread_setspecific(exit_key, &exit_key);
    }
}

static inline void ensure_thread(void)
{
    if (unlikely(stage == NEW_THREAD))
        start_thread();
}

static void stop_caching(void)
{
    if (stage == HAS_SLOT) {
        give_up_cache();
        stage = NEW_THREAD;
    }
}

static __attribute__((noinline)) void *perturb_new(void *block, size_t size)
{
    stop_caching();
    return memset(block, (uint8_t)~load_relaxed(&perturbation), size);
}

static __attribute__((noinline)) void free_perturbed(void *block)
{
    stop_caching();
    heap_require_block(block);
    cl_heap_free(memset(block, load_relaxed(&perturbation), heap_usable_size(block)));
}

static void *allocate_zeroed_in_heap(size_t size)
{
    if (size < LAZY_BLOCK)
        return cl_heap_allocate_zeroed(size);
    void *block = cl_heap_allocate(size);
    if (block)
        cl_lazy_zero(block, size);
    return block;
}

/* A large block gets a mapping, unless the heap has idle pages for it. Each of the two sources
 * stands in for the other when that fails. */
static inline __attribute__((always_inline)) void *allocate(size_t alignment, size_t size,
                                                            bool zeroed)
{
    ensure_thread();
    bool prefers_mapping = wants_mapping(size);
    void *block = prefers_mapping && alignment <= GRANULE && !zeroed ? cl_heap_reuse(size) : NULL;
    if (prefers_mapping && !block)
        block = cl_mapped_allocate(alignment, size);
    if (!block)
        block = zeroed                 ? allocate_zeroed_in_heap(size)
                : alignment <= GRANULE ? cl_heap_allocate(size)
                                       : cl_heap_allocate_aligned(alignment, size);
    if (unlikely(!block && !prefers_mapping))
        block = cl_mapped_allocate(alignment, size);
    if (unlikely(!block))
        errno = ENOMEM;
    else if (!zeroed && unlikely(load_relaxed(&perturbation)))
        return perturb_new(block, size);
    return block;
}

void *cl_process_allocate(size_t size)
{
    return allocate(GRANULE, size, false);
}

void *cl_process_allocate_zeroed(size_t size)
{
    return allocate(GRANULE, size, true);
}

void *cl_process_allocate_aligned(size_t alignment, size_t size)
{
    return allocate(alignment, size, false);
}

void cl_process_free(void *block)
{
    if (!block)
        return;
    /* A thread's first frees may be glibc's, too late in its exit for a slot to be given up. */
    if (unlikely(stage == NEW_THREAD) && ++early_frees > 1000)
        start_thread();
    if (!heap_contains(block))
        cl_mapped_free(block);
    else if (unlikely(load_relaxed(&perturbation)))
        free_perturbed(block);
    else
        cl_heap_free(block);
}

size_t cl_process_usable_size(void *block)
{
    if (!block)
        return 0;
    return heap_contains(block) ? heap_usable_size(block) : cl_mapped_usable_size(block);
}

/* The heap's own way to move a block would write to all of it. */
static inline bool is_better_left_unwritten(void *block, size_t size)
{
    return unlikely(size >= LAZY_BLOCK) && cl_looks_unwritten(block, size);
}

void *cl_process_resize(void *block, size_t size)
{
    ensure_thread();
    size_t usable = cl_process_usable_size(block);
    void *resized = NULL;
    if (!heap_contains(block))
        resized = size >= PAGE_BYTES ? cl_mapped_resize(block, size) : NULL;
    else if (size <= usable || !(wants_mapping(size) || is_better_left_unwritten(block, usable)))
        resized = cl_heap_resize(block, size);
    else if (cl_heap_grow_in_place(block, size))
        resized = block;
    if (likely(resized))
        return resized;

    resized = cl_process_allocate(size);
    if (resized) {
        size_t kept = min_size(size, usable);
        if (kept < LAZY_BLOCK)
            memcpy(resized, block, kept);
        else
            cl_lazy_copy(resized, block, kept);
        process_free(block);
    }
    return resized;
}

/* Where huge pages are allowed, the kernel would soon fill the holes again to make them. */
bool cl_process_trim(size_t kept)
{
    int error = errno;
    bool has_released = false;
    set_up_once();
    lock_take(&cl_arena.lock);
    madvise(heap_start, (size_t)(cl_arena.end - heap_start), MADV_NOHUGEPAGE);
    trim_result = &has_released;
    cl_policy_trim(kept);
    trim_result = NULL;
    lock_drop(&cl_arena.lock);
    errno = error;
    return has_released;
}

void cl_process_set_trim_threshold(size_t size)
{
    set_up_once();
    lock_take(&cl_arena.lock);
    cl_policy_choose_fall(size);
    lock_drop(&cl_arena.lock);
}

void cl_process_set_top_pad(size_t size)
{
    set_up_once();
    lock_take(&cl_arena.lock);
    cl_policy.kept_at_top = size;
    lock_drop(&cl_arena.lock);
}

void cl_process_perturb(uint8_t byte)
{
    store_relaxed(&perturbation, byte);
    if (byte)
        stop_caching();
}
