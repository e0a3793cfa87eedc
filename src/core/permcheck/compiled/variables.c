#include "core/permcheck/compiled/variables.h"

#include "core/permcheck/check.h"
#include "core/permcheck/compiled/frame_pool.h"
#include "core/permcheck/compiled/stack_guards.h"
#include "core/permcheck/port.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

#define LARGEST_FRAME (64 * MIB)

enum { ALLOCA_GUARD = 32, ALLOCA_MAGIC = 0x5a110ca7 };

/* In the guard before an alloca, as far from it as can be. */
typedef struct alloca_header {
    uint32_t magic;
    uint32_t size;
    uintptr_t pc;
} alloca_header;

static inline __attribute__((always_inline)) void guard_alloca(uintptr_t start, size_t size)
{
    uint8_t *codes = summary_at(start);
    size_t whole = align_up(size, ALLOCA_GUARD) + ALLOCA_GUARD;
    summary_fill_few(codes - ALLOCA_GUARD / 8, ALLOCA_GUARD / 8, SUMMARY_BEFORE_ALLOCA);
    if (unlikely(size > 128)) {
        cl_summary_set_object(start, size, whole, SUMMARY_AFTER_ALLOCA, false);
        return;
    }
    summary_fill_few(codes + size / 8, whole / 8 - size / 8, SUMMARY_AFTER_ALLOCA);
    summary_open_few(codes, size);
}

static __attribute__((noinline)) void guard_any_alloca(uintptr_t start, size_t size)
{
    guard_alloca(start, size);
    cl_port_note_thread();
}

/* The compiler has left room for both guards, and aligned the start. */
void __asan_alloca_poison(uintptr_t start, size_t size)
{
    if (size > LARGEST_FRAME * 16)
        return; /* the stack is about to overflow */
    *(alloca_header *)(start - ALLOCA_GUARD) =
        (alloca_header){ALLOCA_MAGIC, (uint32_t)size, (uintptr_t)__builtin_return_address(0) - 1};
    if (size != sizeof(pc_scope)) {
        guard_any_alloca(start, size);
        return;
    }
    guard_alloca(start, sizeof(pc_scope)); /* every barrier has one */
    cl_port_note_thread();
}

void __asan_allocas_unpoison(uintptr_t lowest, uintptr_t end)
{
    if (!lowest || lowest >= end)
        return;
    size_t count = (end - lowest) / 8;
    uint8_t *codes = summary_at(lowest);
    if (count <= 16)
        summary_fill_few(codes, count, 0);
    else if (likely(count <= 32)) /* a barrier's, with its guards */
        *(volatile sixteen_codes *)codes = *(volatile sixteen_codes *)(codes + count - 16) =
            (sixteen_codes){0};
    else
        cl_summary_fill(align_down(lowest, 8), count * 8, 0);
}

/* For a variable too large for the compiler to open and close it inline. */

void __asan_poison_stack_memory(uintptr_t start, size_t size)
{
    cl_summary_fill(start, align_up(size, 8), SUMMARY_OUT_OF_SCOPE);
}

void __asan_unpoison_stack_memory(uintptr_t start, size_t size)
{
    cl_summary_set_object(start, size, align_up(size, 8), 0, false);
}

static bool is_code(uintptr_t pc)
{
    code_module module;
    return cl_port_find_module(pc, &module);
}

/* Where the nearest run of `code` begins that is not above the address, or 0. */
static uintptr_t start_of_run(uintptr_t address, unsigned code)
{
    uintptr_t lowest = address - min_size(LARGEST_FRAME, address);
    for (address = align_down(address, 8); address > lowest; address -= 8)
        if (*summary_at(address) == code && summary_at(address)[-1] != code)
            return address;
    return 0;
}

static void explain_alloca(uintptr_t address, stack_variable *v)
{
    uintptr_t guard = start_of_run(address, SUMMARY_BEFORE_ALLOCA);
    const alloca_header *header = (const alloca_header *)guard;
    if (guard && header->magic == ALLOCA_MAGIC && is_code(header->pc))
        *v = (stack_variable){
            .start = guard + ALLOCA_GUARD, .size = header->size, .function = header->pc};
}

/* An underflow may have destroyed it, and its code may have been unloaded. */
static bool is_header(uintptr_t address)
{
    const frame_header *header = (const frame_header *)address;
    return address && (header->magic == LIVE_FRAME || header->magic == RETURNED_FRAME) &&
           is_code(header->function) &&
           (uintptr_t)header->variables - header->function + 2 * GIB < 4 * GIB;
}

static size_t read_number(const char **at)
{
    size_t number = 0;
    for (; **at >= '0' && **at <= '9'; ++*at)
        number = number * 10 + (size_t)(**at - '0');
    *at += **at == ' ';
    return number;
}

static void read_name(const char *name, size_t length, stack_variable *v)
{
    size_t digits = 0;
    while (digits < length && name[length - 1 - digits] >= '0' && name[length - 1 - digits] <= '9')
        digits++;
    if (digits < length && name[length - 1 - digits] == ':') {
        v->line = read_number(&(const char *){name + length - digits});
        length -= digits + 1;
    }
    v->name = name;
    v->name_length = length;
}

/* The list is a count, and then the offset, the size, the name's length and the name of each. A
 * name may end in ":LINE". A guard goes with the variable below it, unless the next is much nearer.
 */
static void explain_in_frame(uintptr_t frame_start, uintptr_t address, stack_variable *v)
{
    const frame_header *header = (const frame_header *)frame_start;
    const char *list = header->variables;
    size_t nearest = SIZE_MAX;
    for (size_t left = read_number(&list); left && *list; left--) {
        uintptr_t start = frame_start + read_number(&list);
        size_t size = read_number(&list);
        size_t length = read_number(&list);
        size_t distance =
            address < start ? 2 * (start - address) - 1 : address - min_size(address, start + size);
        if (distance < nearest) {
            nearest = distance;
            *v = (stack_variable){.start = start, .size = size, .function = header->function};
            read_name(list, length, v);
        }
        list += length + (list[length] == ' ');
    }
}

void cl_explain_variable(uintptr_t address, bool writes, stack_variable *v)
{
    enum { FRAME_ALIGNMENT = 32 };
    const uint8_t *at = summary_at(address);
    unsigned guard = *at >= SUMMARY_FIRST_GUARD ? at[0] : at[1];
    if (writes)
        cl_frames_note_damage(address);
    if (!v)
        return;
    pooled_frame pooled = cl_pooled_frame_at(address);
    uintptr_t start = 0;
    if (guard == SUMMARY_BEFORE_ALLOCA || guard == SUMMARY_AFTER_ALLOCA) {
        explain_alloca(address, v);
    } else if (pooled.range.end) {
        for (start = pooled.range.start; start < pooled.range.end && !is_header(start);)
            start += FRAME_ALIGNMENT;
        start = start < pooled.range.end ? start : 0;
    } else {
        start = start_of_run(address, SUMMARY_FRAME_START);
    }
    if (is_header(start))
        explain_in_frame(start, address, v);
    v->has_returned = guard == SUMMARY_RETURNED && !pooled.is_live;
}
