/* The oe_malloc layer, with every block recorded and guarded. */
#include "core/debugmalloc/malloc.h"

#include "core/base/elf_note.h"
#include "core/base/libc.h"
#include "core/base/memcheck.h"
#include "core/debugmalloc/fail_alloc.h"
#include "core/debugmalloc/failure.h"
#include "core/debugmalloc/heap_walk.h"
#include "core/debugmalloc/native.h"
#include "core/debugmalloc/plain.h"
#include "core/debugmalloc/port.h"
#include "core/debugmalloc/profile.h"
#include "core/debugmalloc/registry.h"
#include "core/debugmalloc/release.h"
#include "core/debugmalloc/room.h"
#include "core/debugmalloc/services.h"
#include "core/debugmalloc/tracking.h"
#include "core/debugmalloc/tracking_report.h"
#include "core/debugmalloc/usual.h"
#include "core/debugmalloc/watch.h"

#include <cloister/debugmalloc.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>

DEFINE_NOTE(debug_malloc_note, ABI_NOTE_DEBUG_MALLOC, 1);

const char cl_debug_malloc_mark; /* for ports/openenclave/link_order.S */

/* Below this, realloc always moves a block, so that a stale pointer to it is caught. From here the
 * allocator is trusted to resize, and to know which memory is zero already. */
#define LARGE_BLOCK (64 * KIB)
#define HEADER_SIZE sizeof(block_header)
#define THIS_FRAME ((frame_record)__builtin_frame_address(0))

typedef struct request {
    size_t size;
    size_t offset; /* the alignment, or the header's size if that is more */
    site_id site;
    int16_t fill; /* -1 for none */
    block_origin origin;
} request;

/* Set once any block has come straight from the allocator. From then on, a pointer that is not in
 * the registry is taken for such a block. */
static atomic_bool has_unchecked_blocks;

/* The frame record must outlive the call that it was passed to, so that may not be a tail call. */
static inline void *keep_frame(void *result)
{
    __asm__ volatile("" : "+r"(result) : : "memory");
    return result;
}

static inline bool is_unchecked(const void *block)
{
    return load_relaxed(&has_unchecked_blocks) && !registry_has((uintptr_t)block);
}

static inline void *from_allocator(size_t total, size_t alignment, bool zeroed)
{
    void *base = NULL;
    if (likely(alignment <= HEADER_SIZE))
        return zeroed ? oe_allocator_calloc(1, total) : oe_allocator_malloc(total);
    return oe_allocator_posix_memalign(&base, alignment, total) ? NULL : base;
}

static void *fail_unchecked(const char *function, size_t size)
{
    if (size && option(OPTION_EXPLAINS_UNCHECKED))
        cl_explain_out_of_memory(size, NO_SITE);
    return cl_allocation_failed(function, size);
}

static __attribute__((noinline)) void *allocate_unchecked(size_t size, size_t alignment,
                                                          bool zeroed)
{
    if (!load_relaxed(&has_unchecked_blocks))
        has_unchecked_blocks = true;
    cl_port_attend();
    bool is_followed = cl_plain_begin(NULL);
    void *block = cl_plain_end(is_followed, from_allocator(size, alignment, zeroed));
    return block ? block : fail_unchecked("oe_malloc", size);
}

static __attribute__((noinline)) void free_unchecked(void *block)
{
    bool is_followed = cl_plain_begin(block);
    oe_allocator_free(block);
    cl_plain_end(is_followed, NULL);
}

static inline bool enrol(uintptr_t block, const request *r, size_t padding, uint64_t flags)
{
    uint64_t facts = r->size | (uint64_t)r->site << SIZE_BITS | flags;
    if (unlikely(padding > HEADER_SIZE)) {
        facts |= BLOCK_PADDED;
        *padding_of(block) = padding;
    }
    write_header(block, facts, r->origin);
    *tail_of(block, facts) = TAIL_PATTERN;
    return registry_add(block);
}

/* Fills the bytes of a block from `start` on. */
static inline void fill_rest(char *block, size_t start, size_t size, int fill)
{
    if (unlikely(size >= LARGE_BLOCK) && !fill)
        cl_port_zero(block + start, size - start);
    else
        fill_bytes((uintptr_t)block + start, (uint8_t)fill, size - start);
}

static inline size_t needed_size(size_t size, size_t padding)
{
    return is_watched() ? guarded_size(size, padding) : total_size(size, padding);
}

/* Makes a block of the allocator's memory. Returns NULL if it cannot be recorded. */
static inline __attribute__((always_inline)) void *
furnish(char *base, const request *r, size_t padding, uint64_t flags, bool is_filled)
{
    char *block = base + offset_for(padding);
    if (r->fill >= 0 && !is_filled)
        fill_rest(block, 0, r->size, r->fill);
    return likely(enrol((uintptr_t)block, r, padding, flags)) ? block : NULL;
}

static inline __attribute__((always_inline)) void *try_once(const request *r, uint64_t flags)
{
    bool comes_zeroed = !r->fill && r->size >= LARGE_BLOCK && r->offset == HEADER_SIZE;
    if (is_watched() && !cl_room_allows(r->size))
        return NULL;
    size_t padding = is_watched() ? cl_room_padding(r->size, r->offset) : r->offset;
    char *base = from_allocator(needed_size(r->size, padding), r->offset, comes_zeroed);
    if (unlikely(!base))
        return NULL;
    void *block = furnish(base, r, padding, flags, comes_zeroed);
    if (unlikely(!block))
        oe_allocator_free(base);
    return block;
}

static __attribute__((noinline)) void *try_harder(const request *r, uint64_t flags)
{
    void *block = cl_release_quarantined(r->site) ? try_once(r, flags) : NULL;
    char *loan = !block && is_watched()
                     ? cl_room_borrow(r->size, r->offset, guarded_size(r->size, r->offset))
                     : NULL;
    if (loan && !(block = furnish(loan, r, r->offset, flags, false)))
        cl_port_repay(loan);
    return block;
}

static inline __attribute__((always_inline)) void *obtain(const request *r, uint64_t flags)
{
    void *block = try_once(r, flags);
    return likely(block) ? block : try_harder(r, flags);
}

static __attribute__((noinline)) void *out_of_memory(const request *r)
{
    cl_explain_out_of_memory(r->size, r->site);
    return cl_allocation_failed("oe_malloc", r->size ? r->size : 1);
}

/* A header has no room for the size of such a block, if one is to be had at all. */
static __attribute__((noinline)) void *allocate_enormous(const request *r)
{
    void *block = from_allocator(r->size, r->offset, !r->fill);
    if (!block)
        return out_of_memory(r);
    has_unchecked_blocks = true;
    return block;
}

static __attribute__((noinline)) void *serve(const request *r, uint64_t flags)
{
    if (must_fail(r->site, r->size))
        return cl_allocation_failed("oe_malloc", r->size);
    if (unlikely(r->size > MAX_CHECKED_SIZE))
        return allocate_enormous(r);
    if (unlikely(cl_checker_thread.ignoring))
        flags |= BLOCK_IGNORED;
    void *block = obtain(r, flags);
    if (unlikely(!block))
        return out_of_memory(r);
    if (likely(!flags))
        tracking_note_allocation((uintptr_t)block);
    return block;
}

/* Expects the shard's lock, and drops it. Returns 0 if no spare will do. */
static inline __attribute__((always_inline)) uintptr_t serve_spare(shard *s, const request *r,
                                                                   uint64_t flags)
{
    bool is_ordinary = r->offset == HEADER_SIZE && !(flags | cl_checker_thread.ignoring) &&
                       !is_failing_on_purpose();
    uintptr_t block = likely(is_ordinary) ? spares_take(s->spares, r->size) : 0;
    if (block && unlikely(!spare_is_whole(block, r->size, (size_t)(s - cl_shards)))) {
        cl_report_spare(s, block, r->site);
        block = 0;
    }
    if (block)
        revive_spare(block, r->size, r->site, r->fill, r->origin);
    lock_drop(&s->lock);
    if (block)
        tracking_note_allocation(block);
    return block;
}

static __attribute__((noinline)) void leave_with_guarded(uintptr_t block)
{
    uint64_t facts = facts_of(block);
    size_t padding = padding_in(block, facts);
    cl_room_take(size_in(facts), padding);
    cl_watch_allocated(block, size_in(facts), padding);
}

static inline void *leave_with(void *block, size_t size)
{
    uintptr_t checked = size <= MAX_CHECKED_SIZE ? (uintptr_t)block : 0;
    profile_note_allocation(checked);
    if (is_watched() && registry_has(checked))
        leave_with_guarded(checked);
    else
        watch(WATCH_LEAVE_PLAIN, (uintptr_t)block, size);
    return block;
}

/* A spare's guards are still in place. */
static __attribute__((noinline)) void leave_with_watched_spare(uintptr_t block, size_t size)
{
    block_marker *shortcut = load_relaxed(&cl_engine.reused);
    if (!shortcut) {
        leave_with_guarded(block);
        return;
    }
    cl_room_take(size, padding_in(block, facts_of(block)));
    shortcut(block, size);
    watch_leave();
}

/* It takes the request in parts, so that the way to a spare can keep them in registers. */
static __attribute__((noinline)) void *allocate_afresh(size_t size, size_t offset, site_id here,
                                                       int fill, block_origin origin)
{
    return leave_with(serve(&(request){size, offset, here, (int16_t)fill, origin}, 0), size);
}

/* Expects the shard's lock, and drops it. */
static inline __attribute__((always_inline)) void *allocate_locked(shard *s, const request *r)
{
    uintptr_t block = serve_spare(s, r, 0);
    if (unlikely(!block))
        return allocate_afresh(r->size, r->offset, r->site, r->fill, r->origin);
    profile_note_allocation(block);
    if (is_watched())
        leave_with_watched_spare(block, r->size);
    return (void *)block;
}

/* `is_native` is whether Memcheck is known to be there. */
static inline __attribute__((always_inline)) void *allocate_inline(size_t size, size_t alignment,
                                                                   int fill, block_origin origin,
                                                                   frame_record from,
                                                                   bool is_native)
{
    if (unlikely(!oe_use_debug_malloc))
        return allocate_unchecked(size, alignment, false);
    watch_enter();
    shard *s = shard_enter();
    request r = {size, max_size(alignment, HEADER_SIZE),
                 is_native ? cl_find_site_natively(s, from) : shard_find_site(s, from),
                 (int16_t)fill, origin};
    return allocate_locked(s, &r);
}

static inline uint64_t is_watched_or_undecided(void)
{
    return load_relaxed(&cl_watch_state) ^ UNWATCHED;
}

static inline bool is_usual_request(size_t size)
{
    return likely(!(is_watched_or_undecided() | reasons_for_care(&cl_checker_thread) |
                    (size > LARGEST_SPARE)));
}

static __attribute__((noinline)) void *allocate_no_spare(shard *s, size_t size, site_id here,
                                                         block_origin origin)
{
    return allocate_locked(s, &(request){size, HEADER_SIZE, here, (int16_t)usual_fill(), origin});
}

static inline __attribute__((always_inline)) void *allocate_usual(size_t size, block_origin origin,
                                                                  frame_record from)
{
    shard *s = shard_enter();
    site_id here = shard_find_site(s, from);
    uintptr_t block = allocate_usually(s, size, here, origin);
    if (unlikely(!block))
        return allocate_no_spare(s, size, here, origin);
    lock_drop(&s->lock);
    return (void *)block;
}

/* The fill is debug malloc's, and not the program's. */
static inline void *as_unwritten(void *block, size_t start, size_t size)
{
    if (tracks_writes() && block && oe_use_debug_malloc && start < size)
        memcheck_note_unwritten((uintptr_t)block + start, size - start);
    return block;
}

static __attribute__((noinline)) void *allocate_filled(size_t size, size_t alignment, int fill,
                                                       block_origin origin, frame_record from)
{
    start_if_new();
    return allocate_inline(size, alignment, fill, origin, from, tracks_writes());
}

static inline void *allocate(size_t size, size_t alignment, block_origin origin, frame_record from)
{
    return as_unwritten(allocate_filled(size, alignment, usual_fill(), origin, from), 0, size);
}

/* Takes the block out of the registry while the allocator works on it. Expects the shard's lock,
 * and drops it. The block must be whole, and neither aligned nor tracked. Returns NULL if there is
 * no room. */
static void *resize_in_place(shard *s, uintptr_t block, const request *r)
{
    uint64_t facts = facts_of(block);
    size_t padding = padding_in(block, facts);
    size_t offset = offset_for(padding);
    size_t total = needed_size(r->size, padding);
    registry_remove(block);
    profile_note_free(facts);
    if (is_watched()) {
        cl_room_give(size_in(facts), padding);
        cl_watch_released(block, size_in(facts), padding);
    }
    lock_drop(&s->lock);

    char *base = oe_allocator_realloc((void *)(block - offset), total);
    if (!base && cl_release_quarantined(r->site))
        base = oe_allocator_realloc((void *)(block - offset), total);
    if (!base) {
        registry_add(block);
        watch_enter();
        leave_with((void *)block, size_in(facts));
        return NULL;
    }

    char *resized = base + offset;
    if ((uintptr_t)resized != block)
        cl_remember_moved(block, facts, r->site);
    if (r->fill >= 0 && r->size > size_in(facts))
        fill_rest(resized, size_in(facts), r->size, r->fill);
    if (!enrol((uintptr_t)resized, r, padding, facts & BLOCK_IGNORED)) {
        has_unchecked_blocks = true;
        return memmove(base, resized, r->size);
    }
    if (!(facts & BLOCK_IGNORED))
        tracking_note_allocation((uintptr_t)resized);
    return resized;
}

static __attribute__((noinline)) void move_into_large(char *to, const void *from, size_t kept,
                                                      size_t size, int fill)
{
    if (tracks_writes()) /* the port may look at the bytes, and skip those that are zero */
        memcpy(to, from, kept);
    else
        cl_port_copy(to, from, kept);
    if (fill >= 0)
        fill_rest(to, kept, size, fill);
}

/* Under an engine a block moves, so that a stale pointer is caught, unless copying it at every
 * small step would take too long. */
static bool may_stay(uintptr_t block, uint64_t facts, size_t size)
{
    size_t old = size_in(facts);
    if (min_size(size, old) < LARGE_BLOCK || size > MAX_CHECKED_SIZE ||
        facts & (BLOCK_DAMAGED | BLOCK_TRACKED) || !ends_are_whole(block, facts, 0) ||
        is_failing_on_purpose())
        return false;
    size_t padding = padding_in(block, facts);
    if (!is_watched() || !cl_room_for_quarantine())
        return padding == HEADER_SIZE;
    return min_size(size, old) > MIB && (size < old + old / 4 || old > MAX_QUARANTINED_SIZE) &&
           offset_for(padding) <= LARGEST_WIDE_OFFSET &&
           (padding & WIDE_MARK || padding == HEADER_SIZE) && !cl_port_is_borrowed((void *)block);
}

static __attribute__((noinline)) void *resize(uintptr_t block, size_t size, frame_record from)
{
    shard *s = shard_enter();
    site_id here = tracks_writes() ? cl_find_site_natively(s, from) : shard_find_site(s, from);
    request r = {size, HEADER_SIZE, here, (int16_t)usual_fill(), 0};
    bool is_ours = registry_has(block);
    uint64_t facts = is_ours ? facts_of(block) : 0;
    if (unlikely(!is_ours || facts & BLOCK_FREED || !is_sealed(block, facts) ||
                 size_is_lost(facts))) {
        cl_report_unusable(s, block, r.site);
        cl_port_set_errno(CL_ENOMEM);
        return NULL;
    }

    if (unlikely(size >= LARGE_BLOCK) && may_stay(block, facts, size)) {
        void *resized = resize_in_place(s, block, &r);
        if (resized || !is_watched())
            return resized ? as_unwritten(resized, size_in(facts), size) : out_of_memory(&r);
        s = shard_enter();
    }
    /* With no engine it might have stayed, and not have needed room for both. */
    bool is_lent = is_watched() && min_size(size, size_in(facts)) >= LARGE_BLOCK;
    if (is_lent)
        cl_room_give(size_in(facts), HEADER_SIZE);

    int fill = r.fill;
    r.fill = -1;
    size_t kept = min_size(size, size_in(facts));
    char *moved = (char *)serve_spare(s, &r, facts & BLOCK_IGNORED);
    if (!moved)
        moved = serve(&r, facts & BLOCK_IGNORED);
    if (is_lent)
        cl_room_take(size_in(facts), HEADER_SIZE);
    if (unlikely(!moved))
        return NULL;
    if (unlikely(size >= LARGE_BLOCK)) {
        move_into_large(moved, (void *)block, kept, size, fill);
    } else {
        memcpy(moved, (void *)block, kept);
        if (fill >= 0 && size > kept)
            fill_bytes((uintptr_t)moved + kept, (uint8_t)fill, size - kept);
    }
    cl_release_locked(shard_enter(), block, r.site, CLAIM_OF_FREE);
    return as_unwritten(moved, kept, size);
}

/* Memcheck's paths have functions of their own, since it charges for each register that is saved.
 * All of these are reached by tail calls, so the frame that they see is the program's. */

static __attribute__((noinline)) void *malloc_for_memcheck(size_t size)
{
    void *block = tracks_writes() ? allocate_natively(size, 0, THIS_FRAME) : NULL;
    return keep_frame(likely(block) ? block : allocate(size, 1, 0, THIS_FRAME));
}

static __attribute__((noinline)) void *malloc_directly(size_t size)
{
    return keep_frame(allocate_inline(size, 1, usual_fill(), 0, THIS_FRAME, false));
}

static __attribute__((noinline)) void *malloc_usually(size_t size)
{
    if (size > LARGEST_SPARE)
        __builtin_unreachable();
    return keep_frame(allocate_usual(size, 0, THIS_FRAME));
}

void *oe_malloc(size_t size)
{
    if (is_usual_request(size))
        return malloc_usually(size);
    return may_be_under_memcheck() ? malloc_for_memcheck(size) : malloc_directly(size);
}

static __attribute__((noinline)) void release_for_memcheck(void *block, free_claim claim,
                                                           frame_record from)
{
    if (is_unchecked(block)) {
        free_unchecked(block);
        return;
    }
    shard *s = shard_enter();
    cl_release_locked(s, (uintptr_t)block, cl_find_site_natively(s, from), claim);
}

static inline __attribute__((always_inline)) void release(void *block, free_claim claim,
                                                          bool is_free, frame_record from)
{
    if (tracks_writes()) {
        if (unlikely(!release_natively((uintptr_t)block, claim, from)))
            release_for_memcheck(block, claim, from);
    } else if (unlikely(is_unchecked(block))) {
        free_unchecked(block);
    } else {
        watch_enter();
        if (is_free)
            cl_release((uintptr_t)block, from);
        else
            cl_release_claimed((uintptr_t)block, from, claim);
        watch_leave();
    }
    keep_frame(NULL);
}

static inline bool is_usual_release(const void *block)
{
    return likely(!(is_watched_or_undecided() | option(OPTION_PROFILE) |
                    load_relaxed(&has_unchecked_blocks) | !block));
}

static inline __attribute__((always_inline)) void release_usual(void *block, free_claim claim,
                                                                frame_record from)
{
    shard *s = shard_enter();
    site_id here = shard_find_site(s, from);
    if (unlikely(!release_usually(s, (uintptr_t)block, here, claim))) {
        cl_release_locked(s, (uintptr_t)block, here, claim);
    } else {
        if (unlikely(!evict_to_spares(s)))
            cl_make_room(s, here);
        lock_drop(&s->lock);
    }
    keep_frame(NULL);
}

static __attribute__((noinline)) void free_usually(void *block)
{
    release_usual(block, CLAIM_OF_FREE, THIS_FRAME);
}

static __attribute__((noinline)) void free_with_care(void *block)
{
    release(block, CLAIM_OF_FREE, true, THIS_FRAME);
}

/* These too are tail calls. */
void oe_free(void *ptr)
{
    if (is_usual_release(ptr))
        free_usually(ptr);
    else if (ptr)
        free_with_care(ptr);
}

void *cl_checked_new(size_t size, size_t alignment, block_family family, new_failure *otherwise)
{
    /* An allocator may answer NULL for 0 bytes, and new may not. */
    size_t wanted = likely(oe_use_debug_malloc) ? size : max_size(size, 1);
    block_origin origin = origin_for(family, alignment);
    void *block = NULL;
    if (is_usual_request(size) && alignment <= HEADER_SIZE)
        block = allocate_usual(size, origin, THIS_FRAME);
    else if (!may_be_under_memcheck())
        block = allocate_inline(wanted, alignment, usual_fill(), origin, THIS_FRAME, false);
    else if (!tracks_writes() || alignment > HEADER_SIZE ||
             !(block = allocate_natively(wanted, origin, THIS_FRAME)))
        block = allocate(wanted, alignment, origin, THIS_FRAME);
    return likely(keep_frame(block)) ? block : otherwise(size, alignment, family);
}

void cl_checked_delete(void *block, size_t size, size_t alignment, block_family family)
{
    free_claim claim = {size, origin_for(family, alignment)};
    if (is_usual_release(block))
        release_usual(block, claim, THIS_FRAME);
    else if (block)
        release(block, claim, false, THIS_FRAME);
}

void *oe_calloc(size_t nmemb, size_t size)
{
    size_t total = saturating_product(nmemb, size);
    start_if_new();
    if (unlikely(!oe_use_debug_malloc))
        return allocate_unchecked(total, 1, true);
    void *block = keep_frame(allocate_filled(total, 1, 0, 0, THIS_FRAME));
    if (tracks_writes() && block && total >= LARGE_BLOCK) /* nothing need have stored its zeros */
        CLOISTER_WRITTEN(block, total);
    return block;
}

void *oe_realloc(void *ptr, size_t size)
{
    if (!ptr)
        return keep_frame(allocate(size, 1, 0, THIS_FRAME));
    if (likely(!is_unchecked(ptr))) {
        watch_enter();
        return keep_frame(leave_with(resize((uintptr_t)ptr, size, THIS_FRAME), size));
    }
    void *resized = cl_plain_resize(oe_allocator_realloc, ptr, size);
    return resized ? resized : fail_unchecked(__func__, size);
}

static void *allocate_aligned(size_t alignment, size_t size, frame_record from)
{
    if (is_power_of_two(alignment))
        return allocate(size, alignment, 0, from);
    cl_port_set_errno(CL_EINVAL);
    return NULL;
}

void *oe_memalign(size_t alignment, size_t size)
{
    return keep_frame(allocate_aligned(alignment, size, THIS_FRAME));
}

void *oe_aligned_alloc(size_t alignment, size_t size)
{
    return keep_frame(allocate_aligned(alignment, size, THIS_FRAME));
}

int oe_posix_memalign(void **memptr, size_t alignment, size_t size)
{
    if (!memptr || !is_pointer_alignment(alignment))
        return CL_EINVAL;
    void *block = allocate(size, alignment, 0, THIS_FRAME);
    if (!block)
        return CL_ENOMEM;
    *memptr = block;
    return 0;
}

size_t oe_malloc_usable_size(void *ptr)
{
    if (!ptr)
        cl_offer_services();
    if (is_unchecked(ptr))
        return oe_allocator_malloc_usable_size(ptr);
    watch_enter();
    uint64_t facts = registry_has((uintptr_t)ptr) ? facts_of((uintptr_t)ptr) : BLOCK_FREED;
    size_t size = !(facts & BLOCK_FREED) && is_sealed((uintptr_t)ptr, facts) ? size_in(facts) : 0;
    watch_leave();
    return size;
}

/* An ordinary block, but never tracked or made to fail, and nobody hears if there is no room. */
static void *allocate_quietly(size_t size, frame_record from)
{
    watch_enter();
    return leave_with(obtain(&(request){size, HEADER_SIZE, current_site(from), -1, 0}, 0), size);
}

/* The text is measured and then written, with no lock held. If other threads have made it longer
 * in between, it is done again with more room. */
static char *allocate_report(size_t size, void *from)
{
    return allocate_quietly(size, *(frame_record *)from);
}

oe_result_t oe_debug_malloc_tracking_report(uint64_t *out_object_count, char **report)
{
    frame_record from = THIS_FRAME;
    if (!out_object_count || !report)
        return OE_INVALID_PARAMETER;
    return cl_tracking_report(out_object_count, report, allocate_report, oe_free, &from);
}
