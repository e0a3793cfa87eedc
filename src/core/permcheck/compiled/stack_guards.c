/* To remove a live guard only hides a bug, but to take a live frame back into its pool would break
 * the program. So the second is done only on a stack whose bounds are sure. */
#include "core/permcheck/compiled/stack_guards.h"

#include "core/permcheck/check.h"
#include "core/permcheck/compiled/frame_pool.h"
#include "core/permcheck/port.h"

/* How far a stack of unknown size is taken to reach, and how far a search for dead frames goes past
 * the last guard. */
#define UNKNOWN_STACK MIB
#define LONGEST_GAP (256 * KIB)

/* Where a function was called that does not return, if no jump has been seen since. It may have
 * jumped in some way that cannot be seen, or it may still be running. */
static _Thread_local uintptr_t unexplained;

/* The window may begin with the image, and a fiber's stack may be one of its variables. */
static uintptr_t lowest_covered(void)
{
    return cl_summary.window.start + PAGE_BYTES;
}

static bool is_covered(uintptr_t address)
{
    return (address >= lowest_covered() &&
            range_holds(cl_summary.window, address, UNKNOWN_STACK)) ||
           (range_holds(cl_summary.window, address, 1) && cl_port_stack_around(address).end);
}

static bool is_clear_word(const uint8_t *at)
{
    return !((uintptr_t)at % 8) && !*(const unaligned_word *)at;
}

static bool ends_a_stack(unsigned code)
{
    return code == SUMMARY_STACK_FLOOR ||
           (code >= SUMMARY_GLOBAL_GUARD && code != SUMMARY_CONTAINER);
}

/* 1 at the low end of a frame or an alloca, and -1 at its high end. */
static int nesting_of(unsigned code)
{
    return (code == SUMMARY_FRAME_START || code == SUMMARY_BEFORE_ALLOCA) -
           (code == SUMMARY_FRAME_END || code == SUMMARY_AFTER_ALLOCA);
}

void cl_clear_stack_guards(address_range stack)
{
    if (stack.start >= stack.end || !range_holds(cl_summary.window, stack.start, range_size(stack)))
        return;
    for (uint8_t *at = summary_at(stack.start), *end = summary_at(stack.end); at < end; at++) {
        if (is_clear_word(at))
            at += 7;
        else if (!is_plain(*at) && *at < SUMMARY_GLOBAL_GUARD)
            *at = is_from_maps(*at) ? *at & ~7 : 0;
    }
}

static void end_frames(address_range stack, bool is_sure)
{
    cl_clear_stack_guards(stack);
    if (is_sure)
        cl_frames_abandon(stack);
    if (range_holds(stack, unexplained, 1))
        unexplained = 0;
}

/* Goes up from `sp`, and stops at the end of its stack or at `limit`. */
static uintptr_t top_above(uintptr_t sp, uintptr_t limit, int *nesting)
{
    for (sp = align_down(sp, 8) + 8; sp < limit; sp += 8) {
        const uint8_t *at = summary_at(sp);
        if (is_clear_word(at))
            sp += 56;
        else if (ends_a_stack(*at) || (*at != at[-1] && (*nesting += nesting_of(*at)) < 0))
            return sp;
    }
    return limit;
}

/* Goes down from `sp`, and stops at the end of its stack, which may be a variable in another, or
 * once `gap` bytes have had no guard. */
static uintptr_t bottom_below(uintptr_t sp, size_t gap, bool minds_nesting)
{
    address_range stack = cl_port_stack_around(sp);
    uintptr_t lowest =
        stack.end ? stack.start : sp - min_size(UNKNOWN_STACK, sp - lowest_covered());
    uintptr_t last_guard = sp;
    int nesting = 0;
    for (sp = align_down(sp, 8); sp > lowest && last_guard - sp < gap; sp -= 8) {
        const uint8_t *at = summary_at(sp) - 1;
        if (is_clear_word(at - 7)) {
            sp -= 56;
            continue;
        }
        nesting -= *at != at[1] ? nesting_of(*at) : 0;
        if (ends_a_stack(*at) ||
            (minds_nesting && (nesting < 0 || (!nesting && *at == SUMMARY_IN_FRAME))))
            break;
        last_guard = sp;
    }
    return max_size(sp, lowest);
}

/* Where the fiber's stack around the address begins, or 0. */
static uintptr_t floor_below(uintptr_t address)
{
    uintptr_t bottom = bottom_below(address, SIZE_MAX, false);
    return summary_at(bottom)[-1] == SUMMARY_STACK_FLOOR ? bottom : 0;
}

static bool is_further_up(uintptr_t sp, uintptr_t target, address_range stack)
{
    int nesting = 0;
    if (target < sp || (stack.end ? target > stack.end : target - sp > UNKNOWN_STACK))
        return false;
    return top_above(sp, target, &nesting) == target && !nesting;
}

void cl_note_dead_below(uintptr_t sp)
{
    if (!is_covered(sp))
        return;
    uintptr_t bottom = bottom_below(sp, LONGEST_GAP, true);
    end_frames((address_range){bottom, sp},
               cl_port_stack_around(sp).end || summary_at(bottom)[-1] == SUMMARY_STACK_FLOOR);
}

/* A fiber that is left may be resumed, but a signal's handler will not be. */
static void move_up(uintptr_t target, bool is_unwinding)
{
    uintptr_t sp = (uintptr_t)__builtin_frame_address(0);
    if (!is_covered(sp) || !is_covered(target))
        return;
    address_range stack = cl_port_stack_around(sp);
    if (is_further_up(sp, target, stack)) {
        end_frames((address_range){sp, target}, is_unwinding || stack.end || floor_below(sp));
        return;
    }
    address_range for_handlers = cl_port_signal_stack();
    if (for_handlers.end && !range_holds(for_handlers, target, 1))
        end_frames((address_range){sp, for_handlers.end}, true);
    cl_note_dead_below(target);
}

void cl_note_jump(uintptr_t target)
{
    move_up(target, false);
}

void cl_note_landing(uintptr_t target)
{
    move_up(target, true);
}

void cl_note_new_stack(address_range stack)
{
    stack.start = align_up(stack.start, 8);
    if (stack.start >= stack.end || !range_holds(cl_summary.window, stack.start, range_size(stack)))
        return;
    end_frames(stack, true);
    /* Earlier stacks here may have been laid out otherwise. */
    for (uint8_t *at = summary_at(stack.start); at < summary_at(stack.end); at++) {
        if (is_clear_word(at))
            at += 7;
        else if (*at == SUMMARY_STACK_FLOOR)
            *at = 0;
    }
    if (is_plain(*summary_at(stack.start)))
        *summary_at(stack.start) = SUMMARY_STACK_FLOOR;
}

static address_range rest_of_stack(uintptr_t sp)
{
    int nesting = INT32_MAX / 2; /* which never ends the search */
    uintptr_t end = cl_port_stack_around(sp).end;
    return (address_range){sp, end ? end : top_above(sp, sp + UNKNOWN_STACK, &nesting)};
}

void __asan_handle_no_return(void)
{
    uintptr_t sp = (uintptr_t)__builtin_frame_address(0);
    if (!is_covered(sp))
        return;
    cl_port_note_thread();
    if (unexplained && unexplained - sp > UNKNOWN_STACK)
        cl_clear_stack_guards(rest_of_stack(unexplained));
    unexplained = sp;
}

bool cl_is_stale_guard(uintptr_t address, uintptr_t sp)
{
    if (cl_pooled_frame_at(address).range.end || !is_covered(address))
        return false;
    address_range stale = unexplained ? rest_of_stack(unexplained) : (address_range){0};
    if (range_holds(stale, address, 1)) {
        unexplained = 0;
    } else {
        /* A fiber that is not running may have been dropped, and its stack put to other use. */
        uintptr_t floor = floor_below(address);
        if (!floor || (sp >= floor && sp <= address + PAGE_BYTES))
            return false;
        stale = (address_range){align_down(address, 8), align_down(address, 8) + 16};
    }
    cl_clear_stack_guards(stale);
    return true;
}
