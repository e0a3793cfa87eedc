/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/bulk.h"

#include "core/permcheck/port.h"
#include "ports/valgrind/code.h"
#include "ports/valgrind/java_heap.h"
#include "ports/valgrind/memory.h"

enum {
    RET = 0xc3,
    REP = 0xf3,
    REX_W = 0x48,
    MOVSB = 0xa4,
    MOVSQ = 0xa5,
    STOSB = 0xaa,
    STOSQ = 0xab
};

/* Signals and other threads wait meanwhile. */
enum { FEWEST_ELEMENTS = 16, MOST_BYTES = 64 * 1024 };

static size_t allowed_part(uintptr_t start, size_t size, bool is_checked)
{
    size = cl_plain_bytes(start, size);
    if (ranges_overlap(cl_java_heap, (address_range){start, start + size}))
        return 0;
    while (is_checked && size && !summary_is_open(start, size))
        size /= 2;
    return size;
}

static void repeat(guest_state *guest, uint64_t opcode, uint64_t is_checked_code)
{
    bool is_checked = is_checked_code && !is_inside_routine(guest->guest_RSP);
    size_t element = opcode == MOVSB || opcode == STOSB ? 1 : 8;
    size_t size = guest->guest_DFLAG == 1 ? min_size(guest->guest_RCX, MOST_BYTES / element) : 0;
    size = allowed_part(guest->guest_RDI, size * element, is_checked);
    if (opcode == MOVSB || opcode == MOVSQ)
        size = allowed_part(guest->guest_RSI, size, is_checked);
    size_t count = size / element;
    size_t left = guest->guest_RCX - count;
#define RUN(name)                                                                  \
    __asm__ volatile("rep " #name                                                  \
                     : "+D"(guest->guest_RDI), "+S"(guest->guest_RSI), "+c"(count) \
                     : "a"(guest->guest_RAX)                                       \
                     : "memory")
    if (opcode == MOVSB)
        RUN(movsb);
    else if (opcode == MOVSQ)
        RUN(movsq);
    else if (opcode == STOSB)
        RUN(stosb);
    else
        RUN(stosq);
    guest->guest_RCX = left;
}

void cl_add_bulk_repeat(IRSB *block, const uint8_t *instruction, uintptr_t pc)
{
    if (instruction[0] != REP)
        return;
    bool is_wide = instruction[1] == REX_W;
    unsigned opcode = instruction[1 + is_wide];
    if (opcode != (is_wide ? MOVSQ : MOVSB) && opcode != (is_wide ? STOSQ : STOSB))
        return;
    IRDirty *call = unsafeIRDirty_0_N(0, "repeat", (void *)(uintptr_t)repeat,
                                      mkIRExprVec_3(IRExpr_GSPTR(), mkIRExpr_HWord(opcode),
                                                    mkIRExpr_HWord(cl_is_checked_code(pc))));
    call->guard = IRExpr_Binop(Iop_CmpLE64U, mkIRExpr_HWord(FEWEST_ELEMENTS),
                               IRExpr_Get(REGISTER(RCX), Ity_I64));
    let_call_change_registers(call);
    addStmtToIRSB(block, IRStmt_Dirty(call));
}

/* Another library's routine of that name may do more. Any byte of the right value is a `ret`. */
uintptr_t cl_bulk_routine_exit(uintptr_t pc, routine_shape shape)
{
    const NSegment *segment = VG_(am_find_nsegment)(pc);
    const char *path = segment && segment->hasR ? VG_(am_get_filename)(segment) : NULL;
    const char *name = path ? VG_(strrchr)(path, '/') : NULL;
    if ((shape != COMPARES && shape != MOVES && shape != FILLS) || !name ||
        (VG_(strcmp)(name, "/libc.so.6") && VG_(strncmp)(name, "/libc-2.", 8)))
        return 0;
    size_t reach = segment->end - pc;
    size_t distance = cl_port_bytes_before((const void *)pc, RET, reach);
    return distance < reach ? pc + distance : 0;
}

static int compare_bytes(const uint8_t *left, const uint8_t *right, size_t size)
{
    size_t at = 0;
    for (; size - at >= 8; at += 8) {
        uint64_t changed =
            *(const unaligned_word *)(left + at) ^ *(const unaligned_word *)(right + at);
        if (changed)
            return left[at + lowest_bit(changed) / 8] - right[at + lowest_bit(changed) / 8];
    }
    while (at < size && left[at] == right[at])
        at++;
    return at < size ? left[at] - right[at] : 0;
}

bool cl_run_bulk_routine(guest_state *guest, routine_shape shape)
{
    uintptr_t first = guest->guest_RDI;
    uintptr_t second = guest->guest_RSI;
    size_t size = guest->guest_RDX;
    if (size > MOST_BYTES || cl_plain_bytes(first, size) < size ||
        (shape != FILLS && cl_plain_bytes(second, size) < size) ||
        (shape == MOVES && first - second < size))
        return false;
    uint64_t result = first;
    if (shape == COMPARES)
        result = (uint32_t)compare_bytes((void *)first, (void *)second, size);
    else if (shape == MOVES)
        __asm__ volatile("rep movsb" : "+D"(first), "+S"(second), "+c"(size) : : "memory");
    else
        __asm__ volatile("rep stosb" : "+D"(first), "+c"(size) : "a"(second) : "memory");
    guest->guest_RAX = result;
    return true;
}
