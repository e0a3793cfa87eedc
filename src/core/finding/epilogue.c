/* A rule for code that has no unwind tables, found by reading forward to a return and adding up
 * what happens to the stack pointer on the way.
 *
 * The trap is a call that never returns: reading on past it runs into some other function. So the
 * paths that cross the fewest calls are tried first, and a path counts only if it leaves the stack
 * 16-byte aligned at each call, as the ABI demands and as such a path never does. */
#include "core/finding/epilogue.h"

#include "core/finding/x86_decode.h"

enum { PENDING_PATHS = 24, REMEMBERED_BRANCHES = 192, INSTRUCTION_BUDGET = 4096 };
enum { NUMBER_SP = 4, NUMBER_BP = 5 };

typedef enum origin { FROM_SP, FROM_BP, UNKNOWN } origin;

/* An address, in terms of the registers where the search began. */
typedef struct place {
    origin origin;
    int32_t offset;
} place;

typedef struct bp_state {
    place place; /* rbp's value, or the slot it was loaded from */
    bool is_loaded;
} bp_state;

typedef struct path {
    uintptr_t pc;
    place sp;
    bp_state bp;
    place pushed_at; /* where this path pushed rbp, and what it was then */
    bp_state pushed;
    uint16_t calls;
    int8_t call_alignment; /* the stack pointer's offset modulo 16 at a call, or -1 */
    bool just_popped;
} path;

typedef struct search {
    address_range code;
    path pending[PENDING_PATHS];
    uint32_t branches[REMEMBERED_BRANCHES];
    unsigned pending_count;
    unsigned branch_count;
    unsigned budget;
} search;

typedef enum outcome { GO_ON, DEAD_END, RETURNS, CALLS } outcome;

static place moved(place from, int32_t by)
{
    place to = {from.origin, 0};
    if (__builtin_add_overflow(from.offset, by, &to.offset))
        to.origin = UNKNOWN;
    return to;
}

static place bp_value(const path *p)
{
    return p->bp.is_loaded ? (place){UNKNOWN, 0} : p->bp.place;
}

static void pop(path *p, bool into_bp)
{
    bool own = p->pushed_at.origin == p->sp.origin && p->pushed_at.offset == p->sp.offset;
    if (into_bp)
        p->bp = own ? p->pushed : (bp_state){p->sp, true};
    if (own)
        p->pushed_at.origin = UNKNOWN;
    p->sp = moved(p->sp, 8);
}

static void push(path *p, bool from_bp)
{
    p->sp = moved(p->sp, -8);
    if (from_bp && p->pushed_at.origin == UNKNOWN) {
        p->pushed_at = p->sp;
        p->pushed = p->bp;
    }
}

static void postpone(search *s, const path *p)
{
    if (s->pending_count < PENDING_PATHS)
        s->pending[s->pending_count++] = *p;
}

static bool first_visit(search *s, uintptr_t pc)
{
    for (unsigned i = 0; i < s->branch_count; i++)
        if (s->branches[i] == (uint32_t)pc)
            return false;
    if (s->branch_count == REMEMBERED_BRANCHES)
        return false;
    s->branches[s->branch_count++] = (uint32_t)pc;
    return true;
}

static outcome branch(search *s, path *p, int32_t distance, bool conditional)
{
    if (!first_visit(s, p->pc))
        return DEAD_END;
    path taken = *p;
    taken.pc += (uintptr_t)(intptr_t)distance;
    if (conditional)
        postpone(s, &taken);
    else
        *p = taken;
    return GO_ON;
}

/* Register moves and arithmetic that involve the stack pointer. */
static void track_registers(path *p, const x86_instruction *in)
{
    unsigned reg = (in->modrm >> 3 & 7) | (in->rex & X86_REX_R ? 8 : 0);
    unsigned other = (in->modrm & 7) | (in->rex & X86_REX_B ? 8 : 0);
    unsigned mode = in->modrm >> 6;
    const place unknown = {UNKNOWN, 0};

    if (in->opcode == 0x8d && reg == NUMBER_SP) {
        place base = other == NUMBER_SP && in->sib == 0x24 ? p->sp : unknown;
        p->sp = moved(other == NUMBER_BP && mode ? bp_value(p) : base, in->displacement);
    } else if (mode == 3 && other == NUMBER_SP && (in->opcode == 0x81 || in->opcode == 0x83)) {
        if (reg == 0 || (reg == 5 && in->immediate != INT32_MIN))
            p->sp = moved(p->sp, reg == 0 ? in->immediate : -in->immediate);
        else if (reg != 7)
            p->sp = unknown;
    } else if (mode == 3 && other == NUMBER_SP && (in->opcode == 0x89 || in->opcode == 0x29)) {
        p->sp = in->opcode == 0x89 && reg == NUMBER_BP ? bp_value(p) : unknown;
    } else if (mode == 3 && other == NUMBER_BP && in->opcode == 0x89 && reg == NUMBER_SP) {
        p->bp = (bp_state){p->sp, false};
    } else if (in->opcode == 0x8b && reg == NUMBER_SP) {
        p->sp = unknown;
    }
}

static outcome follow(search *s, path *p, const x86_instruction *in)
{
    uint8_t op = in->opcode;
    unsigned group = in->modrm >> 3 & 7;
    bool names_bp = (op & 7) == NUMBER_BP && !(in->rex & X86_REX_B);

    if (in->map == 1 && (op & 0xf0) == 0x80)
        return branch(s, p, in->immediate, true);
    if (in->map)
        return in->map == 1 && op == 0x0b ? DEAD_END : GO_ON; /* ud2 */

    if (op == 0xc3)
        return RETURNS;
    if (op == 0xe8 || (op == 0xff && group == 2))
        return CALLS;
    if (op == 0xff && group == 4) /* a tail call if the frame is gone, else a switch */
        return p->just_popped ? RETURNS : DEAD_END;
    if ((op & 0xf0) == 0x70 || op == 0xe9 || op == 0xeb)
        return branch(s, p, in->immediate, op < 0xe9);

    if ((op & 0xf8) == 0x50) {
        push(p, names_bp);
    } else if (op == 0x68 || op == 0x6a || op == 0x9c || (op == 0xff && group == 6)) {
        push(p, false);
    } else if ((op & 0xf8) == 0x58) {
        pop(p, names_bp);
    } else if (op == 0x8f || op == 0x9d) {
        pop(p, false);
    } else if (op == 0xc9) { /* leave */
        p->sp = bp_value(p);
        pop(p, true);
    } else if (in->rex & X86_REX_W) {
        track_registers(p, in);
    }
    return GO_ON;
}

static bool rule_at_return(const path *p, unwind_rule *rule)
{
    place cfa = moved(p->sp, 8);
    if (cfa.origin == UNKNOWN || cfa.offset <= 0)
        return false;
    if (cfa.origin == FROM_SP && p->call_alignment >= 0 && (cfa.offset & 15) != p->call_alignment)
        return false;
    *rule =
        (unwind_rule){cfa.origin == FROM_SP ? CFA_FROM_SP : CFA_FROM_BP, (uint32_t)cfa.offset, 0};
    if (p->bp.is_loaded && p->bp.place.origin == cfa.origin && p->bp.place.offset < cfa.offset)
        rule->bp_depth = (uint32_t)cfa.offset - (uint32_t)p->bp.place.offset;
    return true;
}

static bool explore(search *s, path p, unwind_rule *rule)
{
    outcome result = GO_ON;
    while (result == GO_ON && s->budget) {
        x86_instruction in;
        s->budget--;
        if (!range_holds(s->code, p.pc, 1) ||
            !cl_x86_decode((const uint8_t *)p.pc, s->code.end - p.pc, &in))
            return false;
        p.pc += in.length;
        int32_t before = p.sp.offset;
        result = follow(s, &p, &in);
        p.just_popped = p.sp.offset > before;
    }
    if (result == CALLS) {
        if (p.sp.origin == FROM_SP && p.call_alignment < 0)
            p.call_alignment = (int8_t)(p.sp.offset & 15);
        p.calls++;
        if (p.sp.origin != FROM_SP || p.call_alignment == (p.sp.offset & 15))
            postpone(s, &p);
    }
    return result == RETURNS && rule_at_return(&p, rule);
}

bool cl_rule_from_epilogue(address_range code, uintptr_t next, bool in_call, unwind_rule *rule)
{
    search s;
    s.code = code;
    s.branch_count = 0;
    s.budget = INSTRUCTION_BUDGET;
    s.pending_count = 1;
    s.pending[0] = (path){.pc = next,
                          .sp = {FROM_SP, 0},
                          .bp.place = {FROM_BP, 0},
                          .pushed_at = {UNKNOWN, 0},
                          .call_alignment = in_call ? 0 : -1};

    while (s.pending_count && s.budget) {
        unsigned best = s.pending_count - 1;
        for (unsigned i = best; i--;)
            if (s.pending[i].calls < s.pending[best].calls)
                best = i;
        path p = s.pending[best];
        s.pending[best] = s.pending[--s.pending_count];
        if (explore(&s, p, rule))
            return true;
    }
    return false;
}
