/* Each function is followed from its entry along every branch, keeping track of the stack pointer
 * and of which registers have been pushed. */
#include "report/frame_rules.h"

#include "core/finding/x86_decode.h"

#include <stdlib.h>
#include <string.h>

enum { SP = 4, BP = 5, REGISTERS = 16 };
enum { CALLEE_SAVED = 1 << 3 | 1 << BP | 0xf << 12 };
enum { CFA_ADVANCE = 4, CFA_DEFINE = 0x0c, CFA_SAVED = 0x80, CFA_RESTORE = 0xc0 };

/* Each field is a distance below the canonical frame address, or 0 if it is not known. */
typedef struct frame_state {
    int32_t sp;
    int32_t bp;
    int32_t saved[REGISTERS];
    bool is_reached;
} frame_state;

typedef struct function {
    uint64_t address;
    uint64_t size;
    const uint8_t *code;
    frame_state *states; /* before the instruction at each offset */
    uint32_t *pending;
    size_t pending_count;
} function;

static int32_t lowered(int32_t distance, int64_t by)
{
    return distance && distance + by > 0 && distance + by < INT32_MAX ? (int32_t)(distance + by)
                                                                      : 0;
}

static void pop(frame_state *s, unsigned number)
{
    if (s->saved[number] == s->sp)
        s->saved[number] = 0;
    s->bp = number == BP ? 0 : s->bp;
    s->sp = lowered(s->sp, -8);
}

static void apply_arithmetic(frame_state *s, const x86_instruction *in)
{
    unsigned reg = (in->modrm >> 3 & 7) | (in->rex & X86_REX_R ? 8 : 0);
    unsigned other = (in->modrm & 7) | (in->rex & X86_REX_B ? 8 : 0);
    bool is_direct = in->modrm >> 6 == 3;
    if (in->opcode == 0x8d && reg == SP)
        s->sp = lowered(other == BP ? s->bp : other == SP ? s->sp : 0, -(int64_t)in->displacement);
    else if (is_direct && other == SP && (in->opcode == 0x81 || in->opcode == 0x83) && reg != 7)
        s->sp = reg == 0 || reg == 5 ? lowered(s->sp, (reg ? 1 : -1) * (int64_t)in->immediate) : 0;
    else if (is_direct && other == SP && (in->opcode == 0x89 || in->opcode == 0x29))
        s->sp = in->opcode == 0x89 && reg == BP ? s->bp : 0;
    else if (is_direct && other == BP && in->opcode == 0x89)
        s->bp = reg == SP ? s->sp : 0;
}

static void apply(frame_state *s, const x86_instruction *in)
{
    unsigned number = (in->opcode & 7) | (in->rex & X86_REX_B ? 8 : 0);
    if (in->map)
        return;
    if ((in->opcode & 0xf8) == 0x50) {
        s->sp = lowered(s->sp, 8);
        if (CALLEE_SAVED >> number & 1 && !s->saved[number])
            s->saved[number] = s->sp;
    } else if (in->opcode == 0x68 || in->opcode == 0x6a ||
               (in->opcode == 0xff && (in->modrm >> 3 & 7) == 6)) {
        s->sp = lowered(s->sp, 8);
    } else if ((in->opcode & 0xf8) == 0x58) {
        pop(s, number);
    } else if (in->opcode == 0xc9) { /* leave */
        s->sp = s->bp;
        pop(s, BP);
    } else if (in->rex & X86_REX_W) {
        apply_arithmetic(s, in);
    }
}

static void reach(function *f, uint64_t offset, const frame_state *s)
{
    if (offset < f->size && !f->states[offset].is_reached) {
        f->states[offset] = *s;
        f->pending[f->pending_count++] = (uint32_t)offset;
    }
}

/* Updates `*at_switch` at an indirect jump, whose targets cannot be seen from here. */
static void follow(function *f, frame_state *at_switch)
{
    while (f->pending_count) {
        uint64_t at = f->pending[--f->pending_count];
        frame_state s = f->states[at];
        x86_instruction in;
        if (!cl_x86_decode(f->code + at, f->size - at, &in))
            continue;
        at += in.length;
        apply(&s, &in);
        bool jumps = !in.map && (in.opcode == 0xe9 || in.opcode == 0xeb);
        bool switches = !in.map && in.opcode == 0xff && (in.modrm >> 3 & 7) == 4;
        if (switches && (!s.sp || s.sp > at_switch->sp))
            *at_switch = s;
        if (!jumps && !switches && (in.map || in.opcode != 0xc3))
            reach(f, at, &s);
        if (jumps || (in.map <= 1 && (in.opcode & 0xf0) == (in.map ? 0x80 : 0x70)))
            reach(f, at + (uint64_t)(int64_t)in.immediate, &s);
    }
}

static bool is_padding(const x86_instruction *in)
{
    return in->map ? in->map == 1 && in->opcode == 0x1f : in->opcode == 0x90;
}

static void analyse(function *f)
{
    frame_state at_switch = {.sp = 8, .is_reached = true};
    x86_instruction in;
    for (uint64_t at = 0; at < f->size && cl_x86_decode(f->code + at, f->size - at, &in);
         at += in.length) {
        if (!at || !is_padding(&in))
            reach(f, at, &at_switch);
        follow(f, &at_switch);
    }
}

static void put_number(FILE *out, uint32_t value)
{
    for (; value >= 0x80; value >>= 7)
        fputc((int)(value & 0x7f) | 0x80, out);
    fputc((int)value, out);
}

static void put_rules(FILE *out, const function *f)
{
    static const uint8_t dwarf_numbers[REGISTERS] = {0, 2, 1,  3,  7,  6,  4,  5,
                                                     8, 9, 10, 11, 12, 13, 14, 15};
    frame_state last = f->states[0];
    for (uint32_t at = 1, last_at = 0; at < f->size; at++) {
        const frame_state *s = &f->states[at];
        if (!s->is_reached || !(s->sp || s->bp) ||
            !memcmp(s, &last, offsetof(frame_state, is_reached)))
            continue;
        fputc(CFA_ADVANCE, out);
        fwrite(&(uint32_t){at - last_at}, sizeof at, 1, out);
        fputc(CFA_DEFINE, out);
        fputc(dwarf_numbers[s->sp ? SP : BP], out);
        put_number(out, (uint32_t)(s->sp ? s->sp : s->bp));
        for (size_t i = 0; i < REGISTERS; i++) {
            if (s->saved[i] != last.saved[i])
                fputc((s->saved[i] ? CFA_SAVED : CFA_RESTORE) | dwarf_numbers[i], out);
            if (s->saved[i] != last.saved[i] && s->saved[i])
                put_number(out, (uint32_t)s->saved[i] / 8);
        }
        last = *s;
        last_at = at;
    }
}

static bool describe(FILE *stream, function *f, uint32_t common_entry)
{
    char *rules = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&rules, &size);
    if (!out)
        return false;
    analyse(f);
    put_rules(out, f);
    while (ftell(out) % 8)
        fputc(0, out);
    bool is_whole = !fclose(out);
    const uint64_t head[] = {(uint64_t)common_entry << 32 | (20 + size), f->address, f->size};
    is_whole =
        is_whole && fwrite(head, sizeof head, 1, stream) && fwrite(rules, 1, size, stream) == size;
    free(rules);
    return is_whole;
}

bool cl_write_common_rules(FILE *stream)
{
    /* Version 1, code alignment 1, data alignment -8; the CFA is rsp + 8, just above register 16.
     */
    static const uint8_t common[24] = {20, 0, 0,    0,  0xff,       0xff, 0xff, 0xff,           1,
                                       0,  1, 0x78, 16, CFA_DEFINE, 7,    8,    CFA_SAVED | 16, 1};
    return fwrite(common, sizeof common, 1, stream);
}

bool cl_write_frame_rules(FILE *stream, uint32_t common_entry, uint64_t address,
                          const uint8_t *code, size_t size)
{
    function f = {
        address, size, code, calloc(size, sizeof *f.states), calloc(size, sizeof *f.pending), 0};
    bool is_written = f.states && f.pending && describe(stream, &f, common_entry);
    free(f.states);
    free(f.pending);
    return is_written;
}
