#include "core/finding/trail.h"

void cl_trail_init(trail *t, size_t limit)
{
    t->stack = (address_range){0};
    t->limit = limit;
    t->depth = t->frames_walked = 0;
    t->frames[0] = (trail_frame){.slot = (const uintptr_t *)UINTPTR_MAX};
    for (t->outer_weight = 1; limit--;)
        t->outer_weight *= STACK_HASH_BASE;
}

void cl_trail_set_stack(trail *t, frame_record from, uintptr_t end)
{
    if (end != t->stack.end) {
        t->stack = (address_range){end, end};
        t->depth = 0;
    }
    t->stack.start = min_size(t->stack.start, (uintptr_t)from);
}

/* Checks the frames outside `f`, down to `last`. Returns the first that has changed, or NULL. */
READS_OTHER_FRAMES static inline trail_frame *first_changed(trail_frame *f, const trail_frame *last)
{
    for (; f > last; f--)
        if ((f->bp_slot && *f->bp_slot != f[-1].bp) || *f[-1].slot != f[-1].return_address)
            return f - 1;
    return NULL;
}

/* Lays the fresh frames on `outer`. Until now their `bp` is set only if their own rule uses it. */
static inline void add_fresh(trail *t, trail_frame *outer, const trail_frame *fresh)
{
    uint64_t hash = outer->hash;
    uintptr_t bp = outer->bp;
    while (fresh-- > t->fresh) {
        const uintptr_t *bp_slot = bp ? fresh->bp_slot : NULL;
        bp = fresh->bp || fresh->bp_slot ? fresh->bp : bp;
        hash = hash_with_frame(hash, fresh->return_address - 1);
        *++outer = (trail_frame){fresh->slot, fresh->return_address, bp, bp_slot, hash};
    }
    t->depth = (size_t)(outer - t->frames);
}

/* Walks until it meets a frame that still stands, and returns that, or else frame 0. */
READS_OTHER_FRAMES static inline trail_frame *walk(trail *t, frame_record from, trail_frame **fresh)
{
    const uintptr_t *slot = from + 1;
    uintptr_t bp = from[0];
    trail_frame *known = &t->frames[t->depth];
    for (;;) {
        while (known->slot < slot)
            known--;
        if (known->slot == slot && known->return_address == *slot &&
            (!known->bp || known->bp == bp)) {
            size_t count = (size_t)(*fresh - t->fresh) + 1;
            size_t wanted = t->limit - min_size(count, t->limit);
            trail_frame *changed =
                first_changed(known, known - min_size(wanted, (size_t)(known - t->frames) - 1));
            if (likely(!changed))
                return known;
            known = changed;
        }

        unwind_rule rule;
        if (unlikely(!recall_rule(*slot - 1, &rule)))
            break;
        trail_frame *f = (*fresh)++;
        uintptr_t sp = (uintptr_t)(slot + 1);
        uintptr_t cfa = sp + rule.offset;
        f->slot = slot;
        f->return_address = *slot;
        f->bp = 0;
        f->bp_slot = NULL;
        if (unlikely(*fresh == t->fresh + t->limit))
            break;
        if (rule.kind != CFA_FROM_SP) {
            cfa = bp + rule.offset;
            if (unlikely(rule.kind != CFA_FROM_BP || bp < sp || cfa <= sp || cfa % sizeof cfa))
                break;
            f->bp = bp;
        } else if (unlikely(!rule.offset)) {
            t->reaches_end = true;
            return t->frames;
        }
        if (unlikely(cfa > t->stack.end || rule.bp_depth > cfa - sp))
            break;
        const uintptr_t *saved = (const uintptr_t *)(cfa - rule.bp_depth);
        f->bp_slot = rule.bp_depth ? saved : NULL;
        bp = *(rule.bp_depth ? saved : &bp);
        slot = (const uintptr_t *)cfa - 1;
    }
    t->reaches_end = false;
    return t->frames;
}

uint64_t cl_trail_hash(trail *t, frame_record from)
{
    if (unlikely(!range_holds(t->stack, (uintptr_t)from, 2 * sizeof *from)))
        return 0;
    for (;;) {
        trail_frame *fresh = t->fresh;
        trail_frame *outer = walk(t, from, &fresh);
        size_t count = (size_t)(fresh - t->fresh);
        size_t depth = (size_t)(outer - t->frames) + count;
        t->frames_walked += count;
        if (likely(depth <= TRAIL_FRAMES && (t->reaches_end || depth >= t->limit))) {
            add_fresh(t, outer, fresh);
            return t->frames[depth].hash -
                   t->frames[depth - min_size(depth, t->limit)].hash * t->outer_weight;
        }
        /* If the known frames were too few or too many, a walk without them may do. */
        t->depth = 0;
        if (outer == t->frames)
            return 0;
    }
}

void cl_trail_stack(const trail *t, raw_stack *stack)
{
    stack->depth = min_size(t->depth, t->limit);
    stack->words_are_complete = false;
    stack->word_count = 0;
    for (size_t i = 0; i < stack->depth; i++)
        stack->pcs[i] = t->frames[t->depth - i].return_address - 1;
}
