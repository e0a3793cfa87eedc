#include "debugmalloc/site.h"

#include "base/debug_hook.h"
#include "base/libc.h"
#include "debugmalloc/port.h"
#include "debugmalloc/registry.h"

enum { BUCKET_BITS = 14, IDS_PER_PAGE = 1024, SLAB_BYTES = 16 * 1024, LONGEST_FRAME = 10 };

static struct {
    _Atomic(site *) buckets[1 << BUCKET_BITS];
    site **pages[(1 << SITE_BITS) / IDS_PER_PAGE];
    _Atomic uint64_t salt;
    _Atomic site_id last_id;
    spin_lock lock; /* for adding a site */
    char *slab;
    size_t slab_room;
} sites;

static site unrecorded;

/* For debugger/, which may be of a later release than the enclave. The version stands for the forms
 * of the registry, a block's header and a packed stack. */
FOR_DEBUGGERS
const uintptr_t cloister_debug_heap[] = {1,
                                         (uintptr_t)&cl_registry,
                                         (uintptr_t)sites.pages,
                                         IDS_PER_PAGE,
                                         offsetof(site, depth),
                                         offsetof(site, packed)};

static uint8_t *pack_number(uint8_t *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *out++ = (uint8_t)(value | 0x80);
    *out++ = (uint8_t)value;
    return out;
}

static uint64_t unpack_number(const uint8_t **in)
{
    uint64_t value = 0;
    for (unsigned shift = 0;; shift += 7) {
        uint8_t byte = *(*in)++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
}

static size_t pack(const raw_stack *raw, uint8_t *packed)
{
    call_stack stack;
    uint8_t *out = packed;
    cl_stack_locate(raw, &stack);
    for (size_t i = 0; i < stack.depth; i++) {
        out = pack_number(out, frame_module(stack.frames[i]));
        out = pack_number(out, frame_offset(stack.frames[i]));
    }
    return (size_t)(out - packed);
}

static site *find(_Atomic(site *) *bucket, uint64_t hash)
{
    site *entry = load_acquire(bucket);
    while (entry && entry->hash != hash)
        entry = entry->next;
    return entry;
}

/* Takes the lock and makes sure of room for one more site, letting go to ask for memory. */
static bool lock_with_room(size_t size)
{
    for (;;) {
        lock_take(&sites.lock);
        size_t page = (sites.last_id + 1) / IDS_PER_PAGE;
        bool has_page = page < COUNT_OF(sites.pages) && sites.pages[page];
        if (has_page && sites.slab_room >= size)
            return true;
        lock_drop(&sites.lock);

        size_t wanted = has_page ? SLAB_BYTES : IDS_PER_PAGE * sizeof(site *);
        void *fresh = page < COUNT_OF(sites.pages) ? cl_port_books(wanted, false) : NULL;
        if (!fresh)
            return false;
        lock_take(&sites.lock);
        if (has_page) {
            sites.slab = fresh;
            sites.slab_room = wanted;
        } else if (!sites.pages[page]) {
            sites.pages[page] = fresh;
        }
        lock_drop(&sites.lock);
    }
}

static __attribute__((noinline)) site_id add(const raw_stack *stack, _Atomic(site *) *bucket,
                                             uint64_t hash)
{
    uint8_t packed[MAX_STACK_DEPTH * LONGEST_FRAME];
    size_t packed_size = pack(stack, packed);
    size_t size = align_up(offsetof(site, packed) + packed_size, _Alignof(site));
    if (!lock_with_room(size))
        return NO_SITE;

    site *entry = find(bucket, hash);
    if (!entry) {
        entry = (site *)(void *)sites.slab;
        sites.slab += size;
        sites.slab_room -= size;
        entry->next = load_relaxed(bucket);
        entry->hash = hash;
        entry->id = sites.last_id + 1;
        entry->depth = (uint8_t)stack->depth;
        memcpy(entry->packed, packed, packed_size);
        sites.pages[entry->id / IDS_PER_PAGE][entry->id % IDS_PER_PAGE] = entry;
        store_release(&sites.last_id, entry->id);
        store_release(bucket, entry);
    }
    lock_drop(&sites.lock);
    return entry->id;
}

site_id cl_site_intern(const raw_stack *stack)
{
    uint64_t hash = load_relaxed(&sites.salt);
    for (size_t i = 0; i < stack->depth; i++)
        hash = scramble(hash ^ hash >> 32 ^ stack->pcs[i]);
    _Atomic(site *) *bucket = &sites.buckets[hash >> (64 - BUCKET_BITS)];
    site *entry = find(bucket, hash);
    return entry ? entry->id : add(stack, bucket, hash);
}

void cl_sites_start_afresh(void)
{
    sites.salt = scramble(sites.salt + 1);
}

spin_lock *cl_sites_lock(void)
{
    return &sites.lock;
}

site_id cl_site_count(void)
{
    return load_acquire(&sites.last_id) + 1;
}

site *cl_site_by_id(site_id id)
{
    if (id == NO_SITE || id >= cl_site_count())
        return &unrecorded;
    return sites.pages[id / IDS_PER_PAGE][id % IDS_PER_PAGE];
}

void cl_site_stack(site_id id, call_stack *stack)
{
    const site *entry = cl_site_by_id(id);
    const uint8_t *in = entry->packed;
    stack->depth = entry->depth;
    for (size_t i = 0; i < stack->depth; i++) {
        uint16_t module = (uint16_t)unpack_number(&in);
        stack->frames[i] = frame_make(module, unpack_number(&in));
    }
}
