#include "core/heap/invariants.h"
#include "core/heap/heap.h"
#include "core/heap/policy.h"

#define REQUIRE(condition) \
    if (!(condition))      \
    return #condition

/* A bump region's header does not hold its size. */
static size_t true_size(chunk *c, bool *is_bump_region)
{
    for (cache *each = cl_caches.first; each; each = each->next)
        if ((*is_bump_region = each->headroom.start == c || each->allocation_buffer.start == c))
            return each->allocation_buffer.start == c ? each->allocation_buffer.size
                                                      : each->headroom.size;
    return chunk_size(c);
}

static bool fits_class(chunk *c, int size_class)
{
    return !(uint8_t)size_class || has_size_of_class(c, (uint8_t)size_class);
}

static free_chunk *target_of(const uintptr_t *link)
{
    return (free_chunk *)mask_link(link, *link);
}

static const char *check_chunks(size_t *listable)
{
    size_t used = 0;
    bool follows_free = false;
    for (chunk *c = cl_arena.first; c != cl_arena.top;) {
        bool is_bump_region = false;
        size_t size = true_size(c, &is_bump_region);
        REQUIRE(size && size <= (size_t)((char *)cl_arena.top - (char *)c));
        REQUIRE(follows_free ? c->standing == FOLLOWS_FREE
                             : c->standing == IN_USE || chunk_is_free(c));
        if (chunk_is_free(c)) {
            REQUIRE(*chunk_footer_before(chunk_at(c, size)) == size);
            *listable += size >= MIN_CHUNK;
        } else {
            REQUIRE(is_bump_region || fits_class(c, c->size_class) ||
                    (HARDENED && c->size_class == NOT_LIVE));
            REQUIRE(is_bump_region || size <= LARGEST_SMALL_CHUNK || may_be_large(chunk_block(c)));
            used += size;
        }
        follows_free = chunk_is_free(c);
        c = chunk_at(c, size);
    }
    REQUIRE(!follows_free && used == cl_arena.used);
    REQUIRE((char *)cl_arena.top <= cl_arena.untouched && cl_arena.untouched <= cl_arena.end);
    return NULL;
}

static const char *check_lists(size_t listable)
{
    for (unsigned index = 0; index < ARENA_LISTS; index++) {
        REQUIRE((cl_arena.occupied[index / 64] >> index % 64 & 1) ==
                !!target_of(&cl_arena.lists[index]));
        REQUIRE((cl_arena.occupied_words >> index / 64 & 1) == !!cl_arena.occupied[index / 64]);
        free_chunk *entry;
        for (uintptr_t *link = &cl_arena.lists[index]; (entry = target_of(link));
             link = &entry->next) {
            REQUIRE(listable > 0 && heap_contains(&entry->next) && chunk_is_free(&entry->header));
            REQUIRE((uintptr_t *)target_of(&entry->link) == link);
            REQUIRE(arena_list_index(chunk_size(&entry->header)) == index);
            listable--;
        }
    }
    REQUIRE(listable == 0);
    return NULL;
}

static bool all_of_class(void *const *blocks, size_t count, unsigned size_class)
{
    for (size_t i = 0; i < count; i++) {
        chunk *c = chunk_of(unmask_block(blocks[i]));
        if (!heap_contains(chunk_block(c)) || chunk_is_free(c) ||
            chunk_size(c) != class_size(size_class))
            return false;
    }
    return true;
}

static bool holds_small_blocks(const parcel *p)
{
    for (size_t i = p->first; i < p->end; i++) {
        void *block = p->entries[i];
        if (!heap_contains(block) || chunk_is_free(chunk_of(block)) ||
            chunk_size(chunk_of(block)) > LARGEST_SMALL_CHUNK)
            return false;
    }
    return true;
}

/* Each parcel is in one place. */
static const char *check_relay(void)
{
    unsigned places[MOST_PARCELS] = {0};
    size_t guessed = 0;
    size_t overhead = 0;
    for (cache *c = cl_caches.first; c; c = c->next) {
        places[c->stream.outgoing ? c->stream.outgoing->number : 0]++;
        places[c->incoming ? c->incoming->number : 0]++;
    }
    for (uint16_t n = (uint16_t)cl_relay.full; !HARDENED && n; n = cl_relay.below[n]) {
        REQUIRE(cl_relay.parcels[n] && !places[n]++);
        guessed += cl_relay.parcels[n]->guessed_bytes;
    }
    for (uint16_t n = (uint16_t)cl_relay.empty; !HARDENED && n; n = cl_relay.below[n])
        REQUIRE(cl_relay.parcels[n] && !places[n]++ && !cl_relay.parcels[n]->end);
    for (size_t n = 1; n < MOST_PARCELS; n++) {
        parcel *p = cl_relay.parcels[n];
        REQUIRE(places[n] == (p != NULL));
        REQUIRE(!p || (p->number == n && p->first <= p->end && p->end <= p->capacity &&
                       p->capacity <= PARCEL_BLOCKS && holds_small_blocks(p)));
        overhead += p ? chunk_size(chunk_of(p)) : 0;
    }
    REQUIRE(guessed == cl_relay.guessed_bytes && overhead == cl_relay.overhead);
    return NULL;
}

static const char *check_caches(void)
{
    size_t count = 0;
    size_t overhead = 0;
    for (cache *c = cl_caches.first; c; c = c->next, count++) {
        size_t promised = c->headroom.limit + c->allocation_buffer.limit;
        REQUIRE(c->headroom.size <= c->headroom.limit && !c->headroom.size == !c->headroom.start);
        overhead += HARDENED ? 0 : chunk_size(chunk_of(c));
        for (unsigned size_class = 0; size_class < CLASS_COUNT; size_class++) {
            void **base = bin_base(c, size_class);
            REQUIRE(!base[-1] && bin_count(c, size_class) <= c->capacity[size_class]);
            REQUIRE(all_of_class(base, bin_count(c, size_class), size_class));
            promised += c->capacity[size_class] * class_size(size_class);
            overhead += c->capacity[size_class] ? chunk_size(chunk_of(base - 1)) : 0;
        }
        promised += c->delayed.classes ? DELAY * class_size(c->delayed.classes) : 0;
        for (size_t place = 0; place < DELAY; place++) {
            unsigned size_class = delayed_class(&c->delayed, place);
            REQUIRE(size_class <= c->delayed.classes &&
                    all_of_class(&c->delayed.entries[place], size_class != 0, size_class));
        }
        REQUIRE(promised == c->promised && !c->capacity[0]);
    }
    REQUIRE(count == cl_caches.count && overhead == cl_caches.overhead);
    return NULL;
}

static const char *check_central_lists(void)
{
    size_t bytes = 0;
    for (unsigned size_class = 0; size_class < CLASS_COUNT; size_class++) {
        central_list *list = &cl_central.lists[size_class];
        REQUIRE(list->count <= list->capacity);
        REQUIRE(all_of_class(list->blocks, list->count, size_class));
        bytes += list->count * class_size(size_class);
        bytes += list->blocks ? chunk_size(chunk_of(list->blocks)) : 0;
    }
    REQUIRE(bytes == cl_central.bytes);
    return NULL;
}

const char *heap_violation(void)
{
    INSIDE_HEAP;
    cache *own = cl_heap_thread.cache;
    REQUIRE(cl_heap_thread.quick_cache == (own && !own->stream.outgoing ? own : NULL));
    size_t listable = 0;
    const char *violation = check_chunks(&listable);
    violation = violation ? violation : check_lists(listable);
    violation = violation ? violation : check_caches();
    violation = violation ? violation : check_relay();
    return violation ? violation : check_central_lists();
}
