#include "core/heap/cache_slot.h"

#include "core/base/libc.h"
#include "core/heap/arena.h"

enum { SLOTS = 64 };

/* The address of a thread's variables names it from one call to the next. Names change rarely, so
 * they are kept off the cache lines that change at every call. */
static struct {
    _Alignas(CACHE_LINE) _Atomic(heap_thread *) last_holder[SLOTS];
    struct {
        _Alignas(CACHE_LINE) cache_slot slot;
    } row[SLOTS];
} slots;

_Thread_local heap_thread cl_heap_thread;

void cl_cache_slots_init(void)
{
    memset(&slots, 0, sizeof slots);
    cl_heap_thread = (heap_thread){0};
}

static __attribute__((noinline)) cache_slot *take_any(heap_thread *self)
{
    for (unsigned i = 0; i < SLOTS; i++) {
        cache_slot *candidate = &slots.row[i].slot;
        if (!load_relaxed(&candidate->taken.held) && lock_try(&candidate->taken)) {
            store_relaxed(&slots.last_holder[i], self);
            return candidate;
        }
    }
    return &self->fallback;
}

static inline cache_slot *take_previous(heap_thread *self)
{
    for (unsigned i = 0; i < SLOTS; i++) {
        heap_thread *holder = load_relaxed(&slots.last_holder[i]);
        if (holder == self && lock_try(&slots.row[i].slot.taken))
            return &slots.row[i].slot;
        if (!holder)
            break;
    }
    return take_any(self);
}

void cl_cache_slot_take(void)
{
    heap_thread *self = &cl_heap_thread;
    if (self->slot)
        return;
    cache_slot *taken = take_previous(self);
    self->slot = taken;
    self->cache = taken->cache;
    choose_fast_path();
}

static void dissolve(cache_slot *s)
{
    if (s->cache)
        cl_cache_destroy(s->cache);
    s->cache = NULL;
}

void cl_cache_slot_leave(void)
{
    heap_thread *self = &cl_heap_thread;
    if (unlikely(self->slot == &self->fallback)) {
        lock_take(&cl_arena.lock);
        dissolve(self->slot);
        lock_drop(&cl_arena.lock);
    } else if (self->slot) {
        lock_drop(&self->slot->taken);
    }
    self->slot = NULL;
    self->quick_cache = self->cache = NULL;
}

cache *cl_own_cache(void)
{
    heap_thread *self = &cl_heap_thread;
    if (self->cache) {
        if (!cl_cache_fit_share(self->cache))
            cl_dissolve_own_cache();
    } else if (self->slot) {
        self->cache = self->slot->cache = cl_cache_create();
    }
    choose_fast_path();
    return self->cache;
}

void cl_dissolve_own_cache(void)
{
    if (cl_heap_thread.slot)
        dissolve(cl_heap_thread.slot);
    cl_heap_thread.quick_cache = cl_heap_thread.cache = NULL;
}

void cl_dissolve_idle_caches(void)
{
    for (unsigned i = 0; i < SLOTS && cl_caches.count; i++) {
        cache_slot *candidate = &slots.row[i].slot;
        if (lock_try(&candidate->taken)) {
            dissolve(candidate);
            lock_drop(&candidate->taken);
        }
    }
}
