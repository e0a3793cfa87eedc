#include "core/debugmalloc/site.h"

#include "core/base/debug_hook.h"
#include "core/base/libc.h"
#include "core/debugmalloc/port.h"
#include "core/debugmalloc/registry.h"

enum { FIRST_TABLE_BITS = 14, BUCKET_BITS = 14, NEIGHBOURS = 32 };
enum { IDS_PER_PAGE = 512, SLAB_BYTES = 16 * 1024, LONGEST_FRAME = 10 };

/* The table is open, and a look-up reads only that: an entry is part of a hash, above an ID. So is
 * one of recent_sites. */
typedef _Atomic uint64_t table_entry;

typedef struct site_table {
    table_entry *entries;
    unsigned bits;
} site_table;

/* The debugger plugins read the first member. */
typedef struct site_page {
    site *sites[IDS_PER_PAGE];
    _Atomic uint64_t hashes[IDS_PER_PAGE];
} site_page;

static struct {
    table_entry first_entries[1 << FIRST_TABLE_BITS];
    _Atomic(site_table *) larger; /* replaces those */
    size_t entries_used;          /* some are for hashes that their sites no longer have */
    unsigned bits_asked_for;
    site_page *pages[(1 << SITE_BITS) / IDS_PER_PAGE];
    _Atomic uint64_t salt;
    _Atomic site_id last_id;
    spin_lock lock; /* for adding a site */
    char *slab;
    size_t slab_room;
    site_id *by_frames;   /* buckets, from the first time that code is unloaded */
    site_id last_filed;   /* in those */
    site_id last_retired; /* by a fresh start */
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

static inline _Atomic uint64_t *hash_of(site_id id)
{
    return &sites.pages[id / IDS_PER_PAGE]->hashes[id % IDS_PER_PAGE];
}

static inline site_table current_table(void)
{
    const site_table *larger = load_acquire(&sites.larger);
    return larger ? *larger : (site_table){sites.first_entries, FIRST_TABLE_BITS};
}

static size_t eighths_of_table(size_t eighths)
{
    return eighths << current_table().bits >> 3;
}

/* The hash's entry, or the empty one where it belongs. `*id` gets NO_SITE for that. */
static inline table_entry *find(uint64_t hash, site_id *id)
{
    site_table table = current_table();
    size_t mask = ((size_t)1 << table.bits) - 1;
    for (size_t i = hash >> (64 - table.bits);; i = (i + 1) & mask) {
        uint64_t entry = load_acquire(&table.entries[i]);
        *id = entry % (1U << SITE_BITS);
        if (entry - *id == hash << SITE_BITS || !entry)
            return &table.entries[i];
    }
}

static size_t packed_size_of(const site *entry)
{
    const uint8_t *in = entry->packed;
    for (size_t i = 0; i < 2 * (size_t)entry->depth; i++)
        unpack_number(&in);
    return (size_t)(in - entry->packed);
}

static site_id *bucket_by_frames(const uint8_t *packed, size_t size)
{
    uint64_t hash = 1;
    for (size_t i = 0; i < size; i++)
        hash = scramble(hash ^ hash >> 32 ^ packed[i]);
    return &sites.by_frames[hash >> (64 - BUCKET_BITS)];
}

/* Expects the lock. */
static site *find_by_frames(const uint8_t *packed, size_t size)
{
    if (!sites.by_frames)
        return NULL;
    while (sites.last_filed < sites.last_id) {
        site *entry = cl_site_by_id(++sites.last_filed);
        site_id *bucket = bucket_by_frames(entry->packed, packed_size_of(entry));
        entry->next_by_frames = *bucket;
        *bucket = entry->id;
    }
    for (site_id id = *bucket_by_frames(packed, size); id > sites.last_retired;) {
        site *entry = cl_site_by_id(id);
        if (packed_size_of(entry) == size && !memcmp(entry->packed, packed, size))
            return entry;
        id = entry->next_by_frames;
    }
    return NULL;
}

/* The rest expect the lock. A look-up that fails meanwhile tries again with it. */

static void file_site(site_id id)
{
    uint64_t hash = load_relaxed(hash_of(id));
    store_release(find(hash, &(site_id){0}), hash << SITE_BITS | id);
    sites.entries_used++;
}

static void file_all_sites(void)
{
    sites.entries_used = 0;
    for (site_id id = 1; id <= sites.last_id; id++)
        file_site(id);
}

static void drop_stale_entries(void)
{
    site_table table = current_table();
    for (size_t i = 0; i < (size_t)1 << table.bits; i++)
        store_relaxed(&table.entries[i], 0);
    file_all_sites();
}

/* This one lets go of it. Returns false if there is no memory. */
static bool grow_table(void)
{
    unsigned bits = sites.bits_asked_for = current_table().bits + 1;
    lock_drop(&sites.lock);
    site_table *fresh = cl_port_metadata(sizeof *fresh + (sizeof(table_entry) << bits), false);
    if (!fresh)
        return false;
    *fresh = (site_table){(table_entry *)(fresh + 1), bits};
    lock_take(&sites.lock);
    if (current_table().bits < bits) {
        store_release(&sites.larger, fresh);
        file_all_sites();
    }
    lock_drop(&sites.lock);
    return true;
}

/* Takes the lock and makes sure of room for one more site, letting go to ask for memory. */
static bool lock_with_room(size_t size)
{
    for (;;) {
        lock_take(&sites.lock);
        /* One thread asks early. The rest go on meanwhile, and also if it is refused. */
        bool has_asked = sites.bits_asked_for > current_table().bits;
        if (sites.last_id >= eighths_of_table(has_asked ? 6 : 5)) {
            if (!grow_table() && has_asked)
                return false;
            continue;
        }
        size_t page = (sites.last_id + 1) / IDS_PER_PAGE;
        bool has_page = page < COUNT_OF(sites.pages) && sites.pages[page];
        if (has_page && sites.slab_room >= size)
            return true;
        lock_drop(&sites.lock);

        size_t wanted = has_page ? SLAB_BYTES : sizeof(site_page);
        void *fresh = page < COUNT_OF(sites.pages) ? cl_port_metadata(wanted, false) : NULL;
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

static __attribute__((noinline)) site_id add(const raw_stack *stack, uint64_t hash)
{
    uint8_t packed[MAX_STACK_DEPTH * LONGEST_FRAME];
    size_t packed_size = pack(stack, packed);
    size_t size = align_up(offsetof(site, packed) + packed_size, _Alignof(site));
    if (!lock_with_room(size))
        return NO_SITE;

    site_id id;
    find(hash, &id);
    if (id == NO_SITE) {
        site *entry = find_by_frames(packed, packed_size);
        if (!entry) {
            entry = (site *)(void *)sites.slab;
            sites.slab += size;
            sites.slab_room -= size;
            entry->id = sites.last_id + 1;
            entry->depth = (uint8_t)stack->depth;
            memcpy(entry->packed, packed, packed_size);
            sites.pages[entry->id / IDS_PER_PAGE]->sites[entry->id % IDS_PER_PAGE] = entry;
            store_release(&sites.last_id, entry->id);
        }
        id = entry->id;
        store_release(hash_of(id), hash);
        file_site(id);
        if (sites.entries_used >= eighths_of_table(7))
            drop_stale_entries();
    }
    lock_drop(&sites.lock);
    return id;
}

/* The table is indexed by the high bits, and these depend on all of a stack's hash. */
static inline uint64_t salted(uint64_t hash)
{
    return scramble(hash ^ hash >> 32 ^ load_relaxed(&sites.salt));
}

site_id cl_site_find(uint64_t hash)
{
    site_id id;
    find(salted(hash), &id);
    return id;
}

static inline uint64_t *place_among(recent_sites *recent, uint64_t hash)
{
    return &recent->entries[hash >> (64 - RECENT_BITS)];
}

static __attribute__((noinline)) site_id find_with_neighbours(recent_sites *recent, uint64_t hash)
{
    site_id id;
    find(hash, &id);
    if (id == NO_SITE)
        return id;
    site_id first = (site_id)align_down(id, NEIGHBOURS);
    const _Atomic uint64_t *hashes = hash_of(first);
    for (site_id i = 0; i < NEIGHBOURS; i++) {
        uint64_t other = load_acquire(&hashes[i]);
        *place_among(recent, other) = other << SITE_BITS | (first + i);
    }
    *place_among(recent, hash) = hash << SITE_BITS | id;
    return id;
}

site_id cl_site_recall(recent_sites *recent, uint64_t hash)
{
    hash = salted(hash);
    uint64_t id = *place_among(recent, hash) ^ hash << SITE_BITS;
    return likely(id < 1U << SITE_BITS) ? (site_id)id : find_with_neighbours(recent, hash);
}

uint64_t cl_site_key(site_id id)
{
    return id == NO_SITE || id >= cl_site_count() ? 0 : load_relaxed(hash_of(id));
}

site_id cl_site_intern(const raw_stack *stack)
{
    uint64_t hash = stack_hash(stack);
    site_id id = cl_site_find(hash);
    return id != NO_SITE ? id : add(stack, salted(hash));
}

void cl_sites_forget_addresses(void)
{
    static atomic_bool has_asked;
    if (!atomic_exchange(&has_asked, true)) {
        site_id *buckets = cl_port_metadata(sizeof *buckets << BUCKET_BITS, false);
        lock_take(&sites.lock);
        sites.by_frames = buckets;
        lock_drop(&sites.lock);
    }
    sites.salt = scramble(sites.salt + 1);
}

void cl_sites_start_afresh(void)
{
    sites.salt = scramble(sites.salt + 1);
    sites.last_filed = sites.last_retired = sites.last_id;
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
    return sites.pages[id / IDS_PER_PAGE]->sites[id % IDS_PER_PAGE];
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
