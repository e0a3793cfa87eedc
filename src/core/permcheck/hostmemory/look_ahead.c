/* The instructions are those that compilers make of integers, pointers and plain copies. Any other
 * ends the walk. */
#include "core/permcheck/hostmemory/look_ahead.h"

#include "core/finding/x86_decode.h"
#include "core/permcheck/hostmemory/port.h"

enum { MOST_STEPS = 512, LONGEST_INSTRUCTION = 15, SECOND_MAP = 0x100 };

/* In the order of their opcodes. */
typedef enum operation { ADD, OR, ADC, SBB, AND, SUB, XOR, CMP, TEST } operation;

typedef struct flags {
    bool are_known, carry, zero, sign, overflow;
} flags;

typedef struct walk {
    foresight state;
    flags flags;
    x86_instruction in;
    uintptr_t next;
    address_range checks;
} walk;

/* A register, or memory. */
typedef struct operand {
    int number; /* -1 for memory */
    foreseen address;
    size_t size;
} operand;

/* From compiled/wrappers.c. */
INTERNAL extern const char __wrap_memcpy[], __wrap_memmove[], __wrap_memset[];
INTERNAL extern const char __wrap_memcmp[], __wrap_strlen[];

static foreseen extend(foreseen value, size_t size, bool has_sign)
{
    uint64_t high = ~mask_of(size);
    unsigned top = 8 * (unsigned)size - 1;
    return (foreseen){has_sign && value.bits >> top & 1 ? value.bits | high : value.bits & ~high,
                      !has_sign || value.known >> top & 1 ? value.known | high
                                                          : value.known & ~high};
}

/* A carry goes up, so the bits of a sum or a product are known below the first that is not. */
static foreseen with_carries(uint64_t bits, foreseen a, foreseen b)
{
    uint64_t unknown = ~(a.known & b.known);
    return (foreseen){bits, (unknown & -unknown) - 1};
}

static uintptr_t thread_pointer(void)
{
    uintptr_t pointer;
    __asm__("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}

static size_t wide_size(const walk *w)
{
    return w->in.rex & X86_REX_W ? 8 : w->in.prefix == 0x66 ? 2 : 4;
}

/* Most opcodes come in pairs, of which the even one is for bytes. */
static size_t paired_size(const walk *w)
{
    return w->in.opcode & 1 ? wide_size(w) : 1;
}

static int numbered(const walk *w, unsigned field, unsigned rex_bit)
{
    return (int)(field & 7) | (w->in.rex & rex_bit ? 8 : 0);
}

/* With no REX, bytes 4 to 7 are the second bytes of other registers. */
static operand in_register(walk *w, int number, size_t size)
{
    w->state.is_lost |= size == 1 && !w->in.rex && number >= 4;
    return (operand){number, UNKNOWN, size};
}

static operand first_field(walk *w, size_t size)
{
    return in_register(w, numbered(w, w->in.modrm >> 3, X86_REX_R), size);
}

static operand second_field(walk *w, size_t size)
{
    const x86_instruction *in = &w->in;
    if (in->modrm >> 6 == 3)
        return in_register(w, numbered(w, in->modrm, X86_REX_B), size);
    bool has_sib = (in->modrm & 7) == RSP;
    int base = numbered(w, has_sib ? in->sib : in->modrm, X86_REX_B);
    int index = has_sib ? numbered(w, in->sib >> 3, X86_REX_X) : RSP;
    foreseen start = in->modrm >> 6 || (base & 7) != RBP ? w->state.registers[base]
                                                         : exactly(has_sib ? 0 : w->next);
    foreseen steps = index == RSP ? exactly(0) : w->state.registers[index];
    uint64_t bits = start.bits + (steps.bits << (in->sib >> 6)) + (uint64_t)in->displacement;
    return (operand){-1, with_carries(bits + (in->uses_fs ? thread_pointer() : 0), start, steps),
                     size};
}

static foreseen get(walk *w, operand o)
{
    if (w->state.is_lost)
        return UNKNOWN;
    return o.number < 0 ? cl_foresee_load(&w->state, o.address, o.size)
                        : w->state.registers[o.number];
}

static void put(walk *w, operand o, foreseen value)
{
    if (o.number < 0) {
        cl_foresee_store(&w->state, o.address, o.size, value);
        return;
    }
    foreseen *target = &w->state.registers[o.number];
    uint64_t kept = ~mask_of(o.size);
    *target = o.size >= 4 ? extend(value, o.size, false)
                          : (foreseen){(target->bits & kept) | (value.bits & ~kept),
                                       (target->known & kept) | (value.known & ~kept)};
}

static foreseen immediate(const walk *w)
{
    return exactly((uint64_t)w->in.immediate);
}

static foreseen combine(operation op, foreseen a, foreseen b)
{
    switch (op) {
    case ADD:
        return with_carries(a.bits + b.bits, a, b);
    case SUB:
    case CMP:
        return with_carries(a.bits - b.bits, a, b);
    case AND:
    case TEST:
        return (foreseen){a.bits & b.bits,
                          (a.known & b.known) | (a.known & ~a.bits) | (b.known & ~b.bits)};
    case OR:
        return (foreseen){a.bits | b.bits, a.known & b.known};
    case XOR:
        return (foreseen){a.bits ^ b.bits, a.known & b.known};
    default:
        return UNKNOWN;
    }
}

static void calculate(walk *w, operation op, operand to, foreseen b)
{
    foreseen a = get(w, to);
    foreseen result = combine(op, a, b);
    uint64_t mask = mask_of(to.size);
    uint64_t top = mask ^ mask >> 1;
    bool subtracts = op == SUB || op == CMP;
    uint64_t overflow = (a.bits ^ result.bits) & (a.bits ^ (subtracts ? b.bits : ~b.bits));
    w->flags = (flags){is_known(result, to.size),
                       subtracts ? (a.bits & mask) < (b.bits & mask)
                                 : op == ADD && (result.bits & mask) < (a.bits & mask),
                       !(result.bits & mask), result.bits & top,
                       (subtracts || op == ADD) && overflow & top};
    if (op != CMP && op != TEST)
        put(w, to, result);
}

/* The six forms of each of the first eight operations. */
static void follow_arithmetic(walk *w)
{
    operation op = w->in.opcode >> 3;
    size_t size = paired_size(w);
    if (w->in.opcode & 4) {
        calculate(w, op, in_register(w, RAX, size), immediate(w));
        return;
    }
    operand first = first_field(w, size);
    operand second = second_field(w, size);
    if (op == XOR && first.number == second.number)
        put(w, first, exactly(0));
    bool is_to_first = w->in.opcode & 2;
    calculate(w, op, is_to_first ? first : second, get(w, is_to_first ? second : first));
}

static void follow_shift(walk *w, foreseen count)
{
    enum { LEFT = 4, RIGHT = 5, RIGHT_WITH_SIGN = 7 };
    unsigned kind = w->in.modrm >> 3 & 7;
    operand to = second_field(w, paired_size(w));
    foreseen value = extend(get(w, to), to.size, kind == RIGHT_WITH_SIGN);
    unsigned by = count.bits & (to.size == 8 ? 63 : 31);
    bool is_plain_shift = kind == LEFT || kind == RIGHT || kind == RIGHT_WITH_SIGN;
    uint64_t bits = kind == LEFT    ? value.bits << by
                    : kind == RIGHT ? value.bits >> by
                                    : (uint64_t)((int64_t)value.bits >> by);
    put(w, to,
        is_plain_shift && is_known(value, 8) && is_known(count, 1) ? exactly(bits) : UNKNOWN);
    w->flags.are_known = false;
}

static void follow_product(walk *w, bool has_immediate)
{
    operand to = first_field(w, wide_size(w));
    foreseen a = get(w, second_field(w, to.size));
    foreseen b = has_immediate ? immediate(w) : get(w, to);
    put(w, to, with_carries(a.bits * b.bits, a, b));
    w->flags.are_known = false;
}

static void follow_unary(walk *w)
{
    enum { TESTS = 0, INVERTS = 2, NEGATES = 3 };
    unsigned kind = w->in.modrm >> 3 & 7;
    operand to = second_field(w, paired_size(w));
    if (kind == TESTS) {
        calculate(w, TEST, to, immediate(w));
    } else if (kind == INVERTS || kind == NEGATES) {
        put(w, to, combine(SUB, exactly(kind == INVERTS ? UINT64_MAX : 0), get(w, to)));
        w->flags.are_known &= kind == INVERTS;
    } else {
        get(w, to); /* the rest multiply and divide */
        w->state.registers[RAX] = w->state.registers[RDX] = UNKNOWN;
        w->flags.are_known = false;
    }
}

static void follow_count(walk *w)
{
    unsigned kind = w->in.modrm >> 3 & 7;
    bool carry = w->flags.carry;
    bool were_known = w->flags.are_known;
    w->state.is_lost |= kind > 1;
    calculate(w, kind ? SUB : ADD, second_field(w, paired_size(w)), exactly(1));
    w->flags.carry = carry;
    w->flags.are_known &= were_known;
}

/* The condition is in the low bits of the opcode. */
static foreseen condition(const walk *w)
{
    enum { PARITY = 5 };
    flags f = w->flags;
    bool is_less = f.sign != f.overflow;
    const bool answers[] = {f.overflow, f.carry, f.zero,  f.carry || f.zero,
                            f.sign,     false,   is_less, is_less || f.zero};
    unsigned which = w->in.opcode >> 1 & 7;
    return f.are_known && which != PARITY ? exactly(answers[which] ^ (w->in.opcode & 1)) : UNKNOWN;
}

static void follow_jump(walk *w, foreseen is_taken)
{
    w->state.is_lost |= !is_taken.known;
    w->next += is_taken.bits ? (uintptr_t)w->in.immediate : 0;
}

static void follow_choice(walk *w)
{
    operand to = first_field(w, wide_size(w));
    foreseen other = get(w, second_field(w, to.size));
    foreseen moves = condition(w);
    put(w, to, !moves.known ? UNKNOWN : moves.bits ? other : get(w, to));
}

/* What the vector registers hold is never known. */
static void follow_vector_move(walk *w, bool stores)
{
    bool is_scalar = w->in.opcode <= 0x11 && w->in.prefix >= 0xf2;
    size_t size = w->in.opcode == 0xd6 || w->in.opcode == 0x7e ? 8
                  : !is_scalar                                 ? 16
                  : w->in.prefix == 0xf2                       ? 8
                                                               : 4;
    operand other = second_field(w, size);
    if (other.number < 0 && stores)
        put(w, other, UNKNOWN);
    else if (other.number < 0)
        get(w, other);
}

/* GCC remembers its checks across these few calls, which surely return. They have their own checks,
 * so only what they write matters here. */
static void follow_call(walk *w)
{
    const unsigned lost_registers = 0x0fc7; /* all but rbx, rsp, rbp and r12 to r15 */
    const char *target = (const char *)(w->next + (uintptr_t)w->in.immediate);
    foreseen *r = w->state.registers;
    if (target == __wrap_memcpy || target == __wrap_memmove || target == __wrap_memset) {
        w->state.is_lost |= !is_known(r[RDX], 8);
        cl_foresee_store(&w->state, r[RDI], r[RDX].bits, UNKNOWN);
    } else if (range_holds(w->checks, (uintptr_t)target, 1)) {
        w->state.is_lost |= !is_known(r[RDI], 8) || !range_holds(w->state.enclave, r[RDI].bits, 1);
    } else {
        w->state.is_lost |= target != __wrap_memcmp && target != __wrap_strlen;
    }
    /* Speculative load hardening looks at the return address afterwards. */
    cl_foresee_store(&w->state, combine(SUB, r[RSP], exactly(8)), 8, exactly(w->next));
    for (size_t i = 0; i < REGISTERS; i++)
        r[i].known = lost_registers >> i & 1 ? 0 : r[i].known;
    w->flags.are_known = false;
}

static void follow_widening(walk *w, size_t size, bool has_sign)
{
    put(w, first_field(w, wide_size(w)), extend(get(w, second_field(w, size)), size, has_sign));
}

static void follow_constant(walk *w)
{
    size_t size = w->in.opcode & 8 ? wide_size(w) : 1;
    put(w, in_register(w, numbered(w, w->in.opcode, X86_REX_B), size),
        size == 8 ? exactly(*(const unaligned_word *)(w->next - 8)) : immediate(w));
}

/* Those that have a register or a condition in the opcode. */
static bool follow_family(walk *w, unsigned code)
{
    if (code < 0x40 && (code & 7) < 6)
        follow_arithmetic(w);
    else if (code >> 4 == 0x7 || code >> 4 == 0x18)
        follow_jump(w, condition(w));
    else if (code >> 4 == 0xb)
        follow_constant(w);
    else if (code >> 4 == 0x14)
        follow_choice(w);
    else if (code >> 4 == 0x19)
        put(w, second_field(w, 1), condition(w));
    else
        return false;
    return true;
}

static void follow_second_map(walk *w)
{
    uint8_t opcode = w->in.opcode;
    switch (opcode) {
    case 0x10: /* movups, movss and the like */
    case 0x11:
    case 0x28:
    case 0x29:
        follow_vector_move(w, opcode & 1);
        break;
    case 0x6f: /* movdqa, movdqu and movq; without a prefix they are MMX's */
    case 0x7f:
    case 0xd6:
        w->state.is_lost |= !w->in.prefix;
        follow_vector_move(w, opcode != 0x6f);
        break;
    case 0x7e:
        w->state.is_lost |= w->in.prefix != 0xf3;
        follow_vector_move(w, false);
        break;
    case 0x57: /* xorps and pxor, which clear a register */
    case 0xef:
        w->state.is_lost |= w->in.modrm >> 6 != 3;
        break;
    case 0x1f: /* nop */
        break;
    case 0xaf:
        follow_product(w, false);
        break;
    case 0xb6: /* movzx and movsx */
    case 0xb7:
    case 0xbe:
    case 0xbf:
        follow_widening(w, opcode & 1 ? 2 : 1, opcode & 8);
        break;
    default:
        w->state.is_lost = true;
    }
}

static void follow_first_map(walk *w)
{
    size_t size = paired_size(w);
    switch (w->in.opcode) {
    case 0x63: /* movsxd */
        follow_widening(w, 4, true);
        break;
    case 0x69:
    case 0x6b:
        follow_product(w, true);
        break;
    case 0x80:
    case 0x81:
    case 0x83:
        calculate(w, w->in.modrm >> 3 & 7, second_field(w, size), immediate(w));
        break;
    case 0x84:
    case 0x85:
        calculate(w, TEST, second_field(w, size), get(w, first_field(w, size)));
        break;
    case 0x88: /* mov */
    case 0x89:
        put(w, second_field(w, size), get(w, first_field(w, size)));
        break;
    case 0x8a:
    case 0x8b:
        put(w, first_field(w, size), get(w, second_field(w, size)));
        break;
    case 0x8d: /* lea */
        put(w, first_field(w, size), second_field(w, size).address);
        break;
    case 0x90: /* nop, unless it exchanges r8 */
        w->state.is_lost |= w->in.rex;
        break;
    case 0x98: /* cltq and its kin */
        put(w, in_register(w, RAX, wide_size(w)),
            extend(w->state.registers[RAX], wide_size(w) / 2, true));
        break;
    case 0x99: /* cqto, before a division */
        w->state.registers[RDX] = UNKNOWN;
        break;
    case 0xa8:
    case 0xa9:
        calculate(w, TEST, in_register(w, RAX, size), immediate(w));
        break;
    case 0xc0:
    case 0xc1:
        follow_shift(w, immediate(w));
        break;
    case 0xc6: /* mov */
    case 0xc7:
        w->state.is_lost |= w->in.modrm >> 3 & 7;
        put(w, second_field(w, size), immediate(w));
        break;
    case 0xd0:
    case 0xd1:
    case 0xd2:
    case 0xd3:
        follow_shift(w, w->in.opcode & 2 ? w->state.registers[RCX] : exactly(1));
        break;
    case 0xe8:
        follow_call(w);
        break;
    case 0xe9:
    case 0xeb:
        follow_jump(w, exactly(true));
        break;
    case 0xf6:
    case 0xf7:
        follow_unary(w);
        break;
    case 0xfe:
    case 0xff:
        follow_count(w);
        break;
    default:
        w->state.is_lost = true;
    }
}

static void follow(walk *w)
{
    if (!cl_x86_decode((const uint8_t *)w->state.pc, LONGEST_INSTRUCTION, &w->in) || w->in.is_vex ||
        w->in.map > 1) {
        w->state.is_lost = true;
        return;
    }
    w->next = w->state.pc + w->in.length;
    if (!follow_family(w, w->in.map * SECOND_MAP + w->in.opcode))
        (w->in.map ? follow_second_map : follow_first_map)(w);
    w->state.pc = w->next;
}

void cl_look_ahead(frame_record from, const uintptr_t *saved, uintptr_t checked,
                   address_range checks, access_visitor *visit)
{
    uintptr_t page = align_down(checked, PAGE_BYTES);
    walk w = {.state = {.pc = from[1],
                        .enclave = cl_port_enclave_range(),
                        .host_page = {page, page + PAGE_BYTES},
                        .visit = visit},
              .checks = checks};
    foresight *f = &w.state;
    f->registers[RSP] = exactly((uintptr_t)(from + 2));
    f->registers[RBP] = exactly(from[0]);
    f->registers[RBX] = exactly(saved[0]);
    for (size_t i = R12; i < REGISTERS; i++)
        f->registers[i] = exactly(saved[i - R12 + 1]);
    for (size_t steps = 0; steps < MOST_STEPS && !f->is_lost; steps++)
        follow(&w);
}
