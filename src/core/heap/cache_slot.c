#include "core/heap/cache_slot.h"

#include "core/base/libc.h"
#include "core/heap/arena.h"

enum { SEATS = 64 };

/* The address of a thread's variables names it from one call to the next. Names change rarely, so
 * they are kept off the cache lines that change at every call. */
static struct {
    _Alignas(CACHE_LINE) _Atomic(heap_thread *) last_holder[SEATS];
    struct {
        _Alignas(CACHE_LINE) seat seat;
    } row[SEATS];
} seats;

_Thread_local heap_thread cl_heap_thread;

void cl_seats_init(void)
{
    memset(&seats, 0, sizeof seats);
    cl_heap_thread = (heap_thread){0};
}

static __attribute__((noinline)) seat *take_any(heap_thread *self)
{
    for (unsigned i = 0; i < SEATS; i++) {
        seat *candidate = &seats.row[i].seat;
        if (!load_relaxed(&candidate->taken.held) && lock_try(&candidate->taken)) {
            store_relaxed(&seats.last_holder[i], self);
            return candidate;
        }
    }
    return &self->standing;
}

static inline seat *take_previous(heap_thread *self)
{
    for (unsigned i = 0; i < SEATS; i++) {
        heap_thread *holder = load_relaxed(&seats.last_holder[i]);
        if (holder == self && lock_try(&seats.row[i].seat.taken))
            return &seats.row[i].seat;
        if (!holder)
            break;
    }
    return take_any(self);
}

void cl_seat_take(void)
{
    heap_thread *self = &cl_heap_thread;
    if (self->seat)
        return;
    seat *taken = take_previous(self);
    self->seat = taken;
    self->cache = taken->cache;
}

static void dissolve(seat *s)
{
    if (s->cache)
        cl_cache_destroy(s->cache);
    s->cache = NULL;
}

void cl_seat_leave(void)
{
    heap_thread *self = &cl_heap_thread;
    if (unlikely(self->seat == &self->standing)) {
        lock_take(&cl_arena.lock);
        dissolve(self->seat);
        lock_drop(&cl_arena.lock);
    } else if (self->seat) {
        lock_drop(&self->seat->taken);
    }
    self->seat = NULL;
    self->cache = NULL;
}

cache *cl_seat_cache(void)
{
    heap_thread *self = &cl_heap_thread;
    if (self->cache) {
        if (!cl_cache_fit_share(self->cache))
            cl_seat_dissolve_own();
    } else if (self->seat) {
        self->cache = self->seat->cache = cl_cache_create();
    }
    return self->cache;
}

void cl_seat_dissolve_own(void)
{
    if (cl_heap_thread.seat)
        dissolve(cl_heap_thread.seat);
    cl_heap_thread.cache = NULL;
}

void cl_seats_dissolve_idle(void)
{
    for (unsigned i = 0; i < SEATS && cl_caches.count; i++) {
        seat *candidate = &seats.row[i].seat;
        if (lock_try(&candidate->taken)) {
            dissolve(candidate);
            lock_drop(&candidate->taken);
        }
    }
}
