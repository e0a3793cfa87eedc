#include "core/permcheck/compiled/frame_pool.h"

#include "core/base/lock.h"
#include "core/permcheck/check.h"
#include "core/permcheck/compiled/asan_options.h"
#include "core/permcheck/port.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

enum { ORDERS = 11, SMALLEST_SLOT = 64, FEWEST_SLOTS = 8, PROBES = 16 };

/* A longer ring would remember more returns, and no longer fit in the processor's cache. The sink
 * is in the part of the summary that describes the summary, and so is unused, and so are most
 * addresses that a partly overwritten pointer to it can give. */
frame_settings cl_frame_settings = {128 * KIB, 0x18080000000};

/* What is known of a slot's latest frame. Each part is written by one instruction. */
typedef union slot_use {
    uint64_t whole; /* the function's stack pointer, in the low 48 bits; 0 if there was none */
    struct {
        uint16_t sp_parts[3];
        uint16_t last_code; /* the index of the frame's, in the summary; not kept for order 0 */
    };
} slot_use;

typedef struct ring {
    _Atomic uintptr_t slots; /* 0 until it is first used */
    _Atomic uintptr_t next;
    uintptr_t end;
    slot_use *uses;
    uintptr_t to_uses; /* what turns a slot's address, scaled down, into that of its use */
    bool has_wrapped;
} ring;

typedef struct pool {
    struct pool *next;
    _Atomic(void *) owner;
    ring rings[ORDERS];
} pool;

static _Atomic(pool *) pools;
static _Thread_local pool *own;
static _Thread_local pool *ready; /* the same, or NULL if there may be more to check */
static _Thread_local bool is_stopped;
static _Thread_local bool is_paused;
static _Thread_local uintptr_t damaged;

int __asan_option_detect_stack_use_after_return = 1;

static inline size_t slot_size(size_t order)
{
    return (size_t)SMALLEST_SLOT << order;
}

static inline size_t slot_count(size_t order)
{
    return max_size(cl_frame_settings.ring_bytes / slot_size(order), FEWEST_SLOTS);
}

/* No frame is smaller than the smallest slot. */
static inline size_t last_code_in(const slot_use *use, size_t order)
{
    return order ? use->last_code : SMALLEST_SLOT / 8 - 1;
}

static inline uintptr_t sp_in(slot_use use)
{
    return use.whole << 16 >> 16;
}

static inline bool is_in_use(const uint8_t *codes, const slot_use *use, size_t order)
{
    return codes[last_code_in(use, order)] == SUMMARY_FRAME_END;
}

static pooled_frame frame_in(const ring *r, size_t order, size_t index)
{
    uintptr_t slot = r->slots + index * slot_size(order);
    const slot_use *use = &r->uses[index];
    return (pooled_frame){{slot, sp_in(*use) ? slot + slot_size(order) : slot},
                          sp_in(*use),
                          is_in_use(summary_at(slot), use, order)};
}

pooled_frame cl_pooled_frame_at(uintptr_t address)
{
    for (const pool *p = pools; p; p = p->next) {
        for (size_t order = 0; order < ORDERS; order++) {
            uintptr_t slots = p->rings[order].slots;
            size_t index = (address - slots) / slot_size(order);
            if (slots && index < slot_count(order))
                return frame_in(&p->rings[order], order, index);
        }
    }
    return (pooled_frame){0};
}

void cl_frames_abandon(address_range stack)
{
    for (size_t order = 0; own && order < ORDERS; order++) {
        const ring *r = &own->rings[order];
        size_t count =
            r->slots ? ((r->has_wrapped ? r->end : r->next) - r->slots) / slot_size(order) : 0;
        for (size_t i = 0; i < count; i++)
            if (unlikely(sp_in(r->uses[i]) - stack.start < range_size(stack)) &&
                frame_in(r, order, i).is_live)
                cl_summary_fill(frame_in(r, order, i).range.start, slot_size(order),
                                SUMMARY_RETURNED);
    }
}

void cl_frames_release(void)
{
    if (own)
        own->owner = NULL;
    ready = own = NULL;
}

void cl_frames_stop(void)
{
    is_stopped = true;
    ready = own = NULL;
}

void cl_frames_pause(bool paused)
{
    is_paused = paused;
    ready = NULL;
}

void cl_frames_visit_live(void (*visit)(const void *start, size_t size))
{
    for (const pool *p = pools; p; p = p->next)
        for (size_t order = 0; order < ORDERS; order++)
            for (size_t i = 0; p->rings[order].slots && i < slot_count(order); i++) {
                pooled_frame f = frame_in(&p->rings[order], order, i);
                if (f.is_live)
                    visit((const void *)f.range.start,
                          (last_code_in(&p->rings[order].uses[i], order) + 1) * 8);
            }
}

void cl_frames_note_damage(uintptr_t address)
{
    pooled_frame f = cl_pooled_frame_at(address);
    if (f.is_live && !(damaged && cl_pooled_frame_at(damaged).is_live && address - damaged < MIB))
        damaged = f.range.start;
}

/* The instruction is `movb $0, (register)`. */
size_t cl_frames_excuse_fault(uintptr_t pc)
{
    enum { PREFIX = 0x41, MOVE = 0xc6, NEEDS_INDEX = 4, WITH_OFFSET = 0x45 };
    code_module module;
    if (!damaged || cl_pooled_frame_at(damaged).is_live || !cl_port_find_module(pc, &module))
        return 0;
    const uint8_t *start = (const uint8_t *)pc;
    const uint8_t *code = start + (*start == PREFIX);
    if (code[0] != MOVE || (code[1] >= 8 && code[1] != WITH_OFFSET))
        return 0;
    code += code[1] == NEEDS_INDEX || code[1] == WITH_OFFSET ? 3 : 2;
    damaged = 0;
    return *code ? 0 : (size_t)(code + 1 - start);
}

/* The address of a thread's variable names it from one call into an enclave to the next. */
static pool *claim_pool(void)
{
    for (pool *p = pools; p; p = p->next)
        if (p->owner == &own)
            return p;
    for (pool *p = pools; p; p = p->next)
        if (!p->owner && atomic_compare_exchange_strong(&p->owner, &(void *){NULL}, &own))
            return p;
    pool *p = cl_port_frame_memory(sizeof *p);
    if (p)
        p->owner = &own;
    while (p && !atomic_compare_exchange_weak(&pools, &p->next, p))
        continue;
    return p;
}

/* A frame may ask for an alignment of up to its size. */
static bool make_ring(ring *r, size_t order)
{
    size_t size = slot_size(order);
    slot_use *uses = cl_port_frame_memory(slot_count(order) * (sizeof *uses + size) + size);
    if (!uses)
        return false;
    uintptr_t slots = align_up((uintptr_t)(uses + slot_count(order)), size);
    r->uses = uses;
    r->to_uses = (uintptr_t)uses - slots / (size / sizeof *uses);
    r->next = slots;
    r->end = slots + slot_count(order) * size;
    r->slots = slots;
    return true;
}

/* What this calls may be checked code, which then finds the thread stopped. */
static __attribute__((noinline)) bool prepare(size_t order)
{
    cl_port_note_thread();
    if (is_stopped)
        return false;
    pool *p = own;
    cl_frames_stop();
    if (!p && cl_frames_may_move())
        p = claim_pool();
    if (!p)
        return false;
    bool has_ring = p->rings[order].slots || make_ring(&p->rings[order], order);
    is_stopped = false;
    own = p;
    return has_ring;
}

/* A frame fills over half of its slot, so two stretches of a fixed length cover it. */
static inline __attribute__((always_inline)) void open_frame(uint8_t *codes, size_t order,
                                                             size_t count)
{
    size_t half = slot_size(order) / 16;
    if (!order) {
        *(volatile unaligned_word *)codes = (uint64_t)SUMMARY_FRAME_END << 56;
        return;
    }
    for (size_t done = 0; done < half; done += sizeof(sixteen_codes)) {
        *(volatile sixteen_codes *)(codes + done) = (sixteen_codes){0};
        if (order > 1)
            *(volatile sixteen_codes *)(codes + count - half + done) = (sixteen_codes){0};
    }
    codes[count - 1] = SUMMARY_FRAME_END;
}

/* Returns false if the slot is in use. */
static inline __attribute__((always_inline)) bool take_slot(ring *r, uintptr_t slot, size_t order,
                                                            size_t size, uintptr_t sp)
{
    slot_use *use = (slot_use *)(slot / (slot_size(order) / sizeof *use) + r->to_uses);
    uint8_t *codes = summary_at(slot);
    __asm__("" : "+r"(codes)); /* or GCC works the address out again after each store */
    store_relaxed(&r->next, slot + slot_size(order));
    atomic_signal_fence(memory_order_seq_cst);
    if (unlikely(is_in_use(codes, use, order)))
        return false;
    ((volatile slot_use *)use)->whole = sp;
    if (order)
        ((volatile slot_use *)use)->last_code = (uint16_t)(size / 8 - 1);
    open_frame(codes, order, size / 8);
    ((uintptr_t *)(slot + slot_size(order)))[-1] = cl_frame_settings.sink;
    return true;
}

static __attribute__((noinline)) uintptr_t take_slowly(size_t size, size_t order, uintptr_t sp)
{
    if (is_paused || ((!own || !load_relaxed(&own->rings[order].slots)) && !prepare(order)))
        return 0;
    ready = own;
    ring *r = &own->rings[order];
    for (int probe = 0; probe < PROBES; probe++) {
        uintptr_t slot = load_relaxed(&r->next);
        if (slot == r->end) {
            r->has_wrapped = true;
            slot = r->slots;
        }
        if (take_slot(r, slot, order, size, sp))
            return slot;
    }
    return 0;
}

static inline __attribute__((always_inline)) uintptr_t take(size_t order, size_t size, uintptr_t sp)
{
    pool *p = ready;
    if (unlikely(!p))
        return take_slowly(size, order, sp);
    ring *r = &p->rings[order];
    uintptr_t slot = load_relaxed(&r->next);
    return likely(slot < r->end && take_slot(r, slot, order, size, sp))
               ? slot
               : take_slowly(size, order, sp);
}

#define DEFINE_ORDER(order)                                         \
    uintptr_t __asan_stack_malloc_##order(size_t size)              \
    {                                                               \
        return take(order, size, (uintptr_t)__builtin_dwarf_cfa()); \
    }                                                               \
    void __asan_stack_free_##order(uintptr_t slot, size_t size)     \
    {                                                               \
        cl_summary_fill(slot, size, SUMMARY_RETURNED);              \
    }

DEFINE_ORDER(0)
DEFINE_ORDER(1)
DEFINE_ORDER(2)
DEFINE_ORDER(3)
DEFINE_ORDER(4)
DEFINE_ORDER(5)
DEFINE_ORDER(6)
DEFINE_ORDER(7)
DEFINE_ORDER(8)
DEFINE_ORDER(9)
DEFINE_ORDER(10)

/* For a collector that scans the stack. */

void *__asan_get_current_fake_stack(void)
{
    return own;
}

void *__asan_addr_is_in_fake_stack(void *fake_stack, void *address, void **start, void **end)
{
    pooled_frame f = fake_stack ? cl_pooled_frame_at((uintptr_t)address) : (pooled_frame){0};
    if (f.is_live && start)
        *start = (void *)(f.range.start + sizeof(frame_header) + sizeof(uintptr_t));
    if (f.is_live && end)
        *end = (void *)f.range.end;
    return f.is_live ? (void *)f.sp : NULL;
}
