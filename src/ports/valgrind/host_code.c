/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A check goes through Valgrind's compiler as a marker: a store of its base to a numbered place in
 * the shadow registers, which nothing else uses. As the marker is assembled, its bytes tell which
 * register holds the base, and the test of the summary takes its place. What follows a failed test
 * goes after the block. No private type of Valgrind's is needed for this, and a block whose markers
 * do not all turn up is translated again with calls.
 *
 * Between statements, Valgrind keeps nothing in rax, r11 or the flags. */
#include "ports/valgrind/host_code.h"

#include "ports/valgrind/helpers.h"

enum { MOST_CHECKS = 2 * sizeof(guest_state) / 8, LONGEST_DETOUR = 64 };
enum { RAX = 0, R11 = 11 };

typedef struct planned_check {
    uint64_t description;
    int32_t offset;
    unsigned base;   /* the register */
    size_t test_end; /* in the block's code; 0 until the marker has turned up */
} planned_check;

static struct {
    bool is_allowed;
    size_t count;
    size_t assembled; /* bytes so far */
    planned_check checks[MOST_CHECKS];
} block;

static unsigned long blocks_with_own_checks, blocks_with_calls;

/* detour.S: calls cl_on_access for r11 and rax, and keeps the other registers. */
void cl_access_detour(void);

IRStmt *cl_host_check(IRTemp base, int32_t offset, uint64_t description)
{
    if (!block.is_allowed || block.count == MOST_CHECKS)
        return NULL;
    block.checks[block.count] = (planned_check){.description = description, .offset = offset};
    return IRStmt_Put((Int)(sizeof(guest_state) + 8 * block.count++), IRExpr_RdTmp(base));
}

static uint8_t *put_number(uint8_t *at, uint64_t number, size_t size)
{
    for (size_t i = 0; i < size; i++)
        *at++ = (uint8_t)(number >> 8 * i);
    return at;
}

#define PUT(at, ...)                                                  \
    ((uint8_t *)VG_(memcpy)(at, (const uint8_t[]){__VA_ARGS__},       \
                            sizeof((const uint8_t[]){__VA_ARGS__})) + \
     sizeof((const uint8_t[]){__VA_ARGS__}))

/* For a jump that ends at `end`. */
static void aim(uint8_t *end, const uint8_t *target)
{
    put_number(end - 4, (uint64_t)(target - end), 4);
}

/* lea offset(base), to */
static uint8_t *put_address(uint8_t *at, const planned_check *c, unsigned to)
{
    if (!c->offset) /* a move takes no time */
        return PUT(at, 0x48 | to / 8 << 2 | c->base / 8, 0x8b, 0xc0 | to % 8 << 3 | c->base % 8);
    bool is_near = c->offset == (int8_t)c->offset;
    at = PUT(at, 0x48 | to / 8 << 2 | c->base / 8, 0x8d,
             (is_near ? 0x40 : 0x80) | to % 8 << 3 | c->base % 8);
    if (c->base % 8 == 4)
        at = PUT(at, 0x24);
    return put_number(at, (uint64_t)c->offset, is_near ? 1 : 4);
}

/* A 0 in the summary vouches for the next 8 bytes too, so n bytes of it cover any access of 8n. It
 * leaves the summary's address in r11. */
static uint8_t *put_test(uint8_t *at, const planned_check *c)
{
    size_t size = described_size(c->description);
    at = put_address(at, c, R11);
    at = PUT(at, 0x49, 0xc1, 0xeb, 3);                        /* shr $3, %r11 */
    at = PUT(at, 0x49, 0x0f, 0xba, 0xeb, SUMMARY_OFFSET_BIT); /* bts $bit, %r11 */
    if (size == 1)
        at = PUT(at, 0x41, 0xf6, 0x03, 0xff - SUMMARY_NEAR_EDGE); /* testb $bits, (%r11) */
    else if (size <= 8)
        at = PUT(at, 0x41, 0x80, 0x3b, 0); /* cmpb $0, (%r11) */
    else if (size <= 16)
        at = PUT(at, 0x66, 0x41, 0x83, 0x3b, 0); /* cmpw */
    else
        at = PUT(at, 0x41, 0x83, 0x3b, 0);  /* cmpl */
    return PUT(at, 0x0f, 0x85, 0, 0, 0, 0); /* jne to the detour */
}

/* Most accesses that get here are to the last word of an object, and go straight back. */
static uint8_t *put_detour(uint8_t *at, const planned_check *c, const uint8_t *back)
{
    static void (*const detour)(void) = cl_access_detour;
    size_t size = described_size(c->description);
    if (size <= 8) {
        at = put_address(at, c, RAX);
        at = PUT(at, 0x24, 7, 0x04, (uint8_t)size); /* and $7, %al; add $size, %al */
        at = PUT(at, 0x41, 0x3a, 0x03);             /* cmp (%r11), %al */
        at = PUT(at, 0x0f, 0x8e, 0, 0, 0, 0);       /* jle */
        aim(at, back);
    }
    at = put_address(at, c, R11);
    at = put_number(PUT(at, 0x48, 0xb8), c->description, 8);           /* mov $description, %rax */
    at = put_number(PUT(at, 0xff, 0x14, 0x25), (uintptr_t)&detour, 4); /* call *detour */
    at = PUT(at, 0xe9, 0, 0, 0, 0);                                    /* jmp */
    aim(at, back);
    return at;
}

/* Which check it is the marker of, if it is `mov register, place(%rbp)`. */
static planned_check *check_marked_by(const uint8_t *code, size_t length)
{
    uint32_t place;
    if (length != 7 || (code[0] & ~4) != 0x48 || code[1] != 0x89 || (code[2] & 0xc7) != 0x85)
        return NULL;
    VG_(memcpy)(&place, code + 3, sizeof place);
    size_t index = (place - sizeof(guest_state)) / 8;
    return index < block.count ? &block.checks[index] : NULL;
}

/* Not in the headers for tools. Only the buffer is looked at. */
typedef Int assembler(Bool *counts, UChar *code, Int room, const void *instruction, Bool is_64_bit,
                      VexEndness order, const void *to_slow_entry, const void *to_fast_entry,
                      const void *indirect, const void *assisted);
assembler __real_emit_AMD64Instr, __wrap_emit_AMD64Instr;
__typeof__(LibVEX_Translate) __real_LibVEX_Translate, __wrap_LibVEX_Translate;

Int __wrap_emit_AMD64Instr(Bool *counts, UChar *code, Int room, const void *instruction,
                           Bool is_64_bit, VexEndness order, const void *to_slow_entry,
                           const void *to_fast_entry, const void *indirect, const void *assisted)
{
    size_t length =
        (size_t)__real_emit_AMD64Instr(counts, code, room, instruction, is_64_bit, order,
                                       to_slow_entry, to_fast_entry, indirect, assisted);
    planned_check *c = check_marked_by(code, length);
    if (c) {
        c->base = (code[0] & 4U) << 1 | (code[2] >> 3 & 7U);
        length = (size_t)(put_test(code, c) - code);
        c->test_end = block.assembled + length;
    }
    block.assembled += length;
    return (Int)length;
}

static bool add_detours(const VexTranslateArgs *given)
{
    uint8_t *code = given->host_bytes;
    uint8_t *at = code + block.assembled;
    if (block.assembled != (size_t)*given->host_bytes_used ||
        block.assembled + block.count * LONGEST_DETOUR >= (size_t)given->host_bytes_size)
        return false;
    for (const planned_check *c = block.checks; c < block.checks + block.count; c++) {
        if (!c->test_end)
            return false;
        aim(code + c->test_end, at);
        at = put_detour(at, c, code + c->test_end);
    }
    *given->host_bytes_used = (Int)(at - code);
    return true;
}

static VexTranslateResult translate(VexTranslateArgs *given, bool with_own_checks)
{
    block.is_allowed = with_own_checks;
    block.count = block.assembled = 0;
    return __real_LibVEX_Translate(given);
}

VexTranslateResult __wrap_LibVEX_Translate(VexTranslateArgs *given)
{
    VexTranslateResult result = translate(given, true);
    bool is_done = !block.count || (result.status == VexTransOK && add_detours(given));
    blocks_with_own_checks += is_done && block.count;
    blocks_with_calls += !is_done;
    return is_done ? result : translate(given, false);
}

void cl_print_host_code_statistics(void)
{
    VG_(dmsg)
    ("permcheck: %lu blocks have checks of our own, and %lu fell back on calls\n",
     blocks_with_own_checks, blocks_with_calls);
}
