/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/float_decode.h"

/* As AVX numbers them. */
enum { NO_PREFIX, PREFIX_66, PREFIX_F3, PREFIX_F2 };
enum { MAP_0F = 1, MAP_0F38, MAP_0F3A };
enum { REX_B = 1, REX_X = 2, REX_R = 4, REX_W = 8 };
enum { LONGEST = 15, RET = 0xc3, ONE_FROM_TWO = 0xca, AT_RSI = 6 };

typedef struct opcode {
    unsigned prefix, rex, map, number;
    bool is_long; /* 256 bits */
} opcode;

typedef struct form {
    float_kind kind;
    int size; /* below 0 if it is written */
} form;

static const uint8_t *read_prefixes(const uint8_t *at, opcode *op, memory_operand *memory)
{
    for (const uint8_t *end = at + LONGEST; at < end; at++) {
        if (*at == 0xf2 || *at == 0xf3)
            op->prefix = *at == 0xf2 ? PREFIX_F2 : PREFIX_F3;
        else if (*at == 0x66)
            op->prefix = op->prefix ? op->prefix : PREFIX_66;
        else if (*at == 0x67)
            memory->is_narrow = true;
        else if (*at == FS_PREFIX || *at == GS_PREFIX)
            memory->segment = *at;
        else if ((*at & 0xe7) != 0x26) /* the segments that mean nothing */
            break;
    }
    if ((*at & 0xf0) == 0x40)
        op->rex = *at++ & 15;
    return at;
}

static const uint8_t *read_opcode(const uint8_t *at, opcode *op, float_operation *operation)
{
    if (*at == 0xc4 || *at == 0xc5) {
        bool is_short = *at == 0xc5;
        op->rex = (uint8_t)~at[1] >> 5 & (is_short ? REX_R : REX_R | REX_X | REX_B);
        op->map = is_short ? MAP_0F : at[1] & 31;
        at += is_short ? 1 : 2;
        op->rex |= !is_short && *at & 0x80 ? REX_W : 0;
        op->is_long = *at & 4;
        op->prefix = *at & 3;
        operation->third = (uint8_t) ~*at++ >> 3 & 15;
        operation->is_avx = true;
    } else if (*at == 0x0f) {
        op->map = *++at == 0x38 ? MAP_0F38 : *at == 0x3a ? MAP_0F3A : MAP_0F;
        at += op->map != MAP_0F;
    }
    op->number = *at;
    return at + 1;
}

static form x87_form(const opcode *op, unsigned extension)
{
    static const int8_t sizes[8][8] = {{4, 4, 4, 4, 4, 4, 4, 4}, {4, 4, -4, -4, 28, 2, -28, -2},
                                       {4, 4, 4, 4, 4, 4, 4, 4}, {4, -4, -4, -4, 4, 10, 4, -10},
                                       {8, 8, 8, 8, 8, 8, 8, 8}, {8, -8, -8, -8, 108, 8, -108, -2},
                                       {2, 2, 2, 2, 2, 2, 2, 2}, {2, -2, -2, -2, 10, 8, -10, -8}};
    return (form){X87, (int)sizes[op->number & 7][extension]};
}

/* Of a saved state, only the part that has the x87 and the MXCSR is of interest. */
static form state_form(const opcode *op, uint8_t modrm)
{
    static const form forms[8] = {{FXSAVE, -160},    {FXRSTOR, 160}, {LOAD_MXCSR, 4},
                                  {STORE_MXCSR, -4}, {XSAVE, -160},  {XRSTOR, 160}};
    return op->prefix || modrm >> 6 == 3 ? (form){0} : forms[modrm >> 3 & 7];
}

static form two_byte_form(const opcode *op, const uint8_t *modrm, int vector)
{
    bool is_scalar = op->prefix >= PREFIX_F3;
    int usual = !is_scalar ? vector : op->prefix == PREFIX_F3 ? 4 : 8;
    switch (op->number) {
    case 0x51: /* sqrt, add, mul, sub, min, div, max, cmp */
    case 0x58:
    case 0x59:
    case 0x5c:
    case 0x5d:
    case 0x5e:
    case 0x5f:
    case 0xc2:
        return (form){VECTOR_ARITHMETIC, usual};
    case 0x7c: /* hadd, hsub, addsub */
    case 0x7d:
    case 0xd0:
        return (form){VECTOR_ARITHMETIC, vector};
    case 0x2e:
    case 0x2f:
        return (form){VECTOR_COMPARISON, op->prefix ? 8 : 4};
    case 0x2a: /* 32 bits always fit a double */
        return (form){is_scalar && (op->rex & REX_W || op->prefix == PREFIX_F3) ? FROM_INTEGER
                                                                                : NOT_FLOAT,
                      op->rex & REX_W ? 8 : 4};
    case 0x2c:
    case 0x2d:
        return (form){is_scalar ? TO_INTEGER : NOT_FLOAT, usual};
    case 0x5a: /* between float and double */
        return (form){op->prefix & 1 ? VECTOR_ROUNDING : VECTOR_ARITHMETIC,
                      op->prefix ? usual : vector / 2};
    case 0x5b: /* between those and integers */
        return (form){VECTOR_ROUNDING, vector};
    case 0xe6:
        return (form){op->prefix & 1 ? VECTOR_ROUNDING : NOT_FLOAT, vector};
    case 0xae:
        return state_form(op, *modrm);
    default:
        return (form){0};
    }
}

static form find_form(const opcode *op, const uint8_t *modrm, bool is_avx)
{
    int vector = op->is_long ? 32 : 16;
    unsigned number = op->number;
    if (!op->map)
        return (number & 0xf8) == 0xd8 ? x87_form(op, *modrm >> 3 & 7) : (form){0};
    if (op->map == MAP_0F)
        return two_byte_form(op, modrm, vector);
    if (op->map == MAP_0F38 && is_avx && number >= 0x90 && number < 0xc0 && (number & 15) >= 6) {
        bool is_scalar = (number & 9) == 9; /* fused multiply and add */
        return (form){VECTOR_ROUNDING, !is_scalar ? vector : op->rex & REX_W ? 8 : 4};
    }
    if (op->map == MAP_0F3A && (number >> 2 == 2 || number >> 1 == 0x20)) /* round, dot product */
        return (form){VECTOR_ROUNDING, number == 10 ? 4 : number == 11 ? 8 : vector};
    return (form){0};
}

static const uint8_t *read_memory_operand(const uint8_t *at, unsigned rex, memory_operand *memory)
{
    unsigned mode = *at >> 6;
    unsigned base = *at++ & 7;
    bool has_index_byte = base == 4;
    memory->index = NO_REGISTER;
    if (has_index_byte) {
        int index = (*at >> 3 & 7) | (rex & REX_X ? 8 : 0);
        memory->index = index == 4 ? NO_REGISTER : index;
        memory->shift = *at >> 6;
        base = *at++ & 7;
    }
    bool has_no_base = !mode && base == 5;
    memory->base = !has_no_base     ? (int)base | (rex & REX_B ? 8 : 0)
                   : has_index_byte ? NO_REGISTER
                                    : NEXT_INSTRUCTION;
    if (mode == 1) {
        memory->displacement = (int32_t)(int8_t)*at++;
    } else if (mode == 2 || has_no_base) {
        __builtin_memcpy(&memory->displacement, at, 4);
        at += 4;
    }
    return at;
}

static uint64_t recode_vector(const opcode *op, bool is_avx, const uint8_t *immediate)
{
    static const uint8_t prefixes[] = {0, 0x66, 0xf3, 0xf2};
    union {
        uint8_t bytes[8];
        uint64_t word;
    } code = {0};
    uint8_t *at = code.bytes;
    if (is_avx) {
        *at++ = 0xc4;
        *at++ = (uint8_t)(0xe0 | op->map);
        *at++ = (uint8_t)((op->rex & REX_W) << 4 | 0x78 | op->is_long << 2 | op->prefix);
    } else {
        if (op->prefix)
            *at++ = prefixes[op->prefix];
        *at++ = (uint8_t)(0x40 | (op->rex & REX_W));
        *at++ = 0x0f;
        if (op->map != MAP_0F)
            *at++ = op->map == MAP_0F38 ? 0x38 : 0x3a;
    }
    *at++ = (uint8_t)op->number;
    *at++ = ONE_FROM_TWO;
    if (immediate)
        *at++ = *immediate;
    *at = RET;
    return code.word;
}

float_instruction cl_decode_float(const uint8_t *code)
{
    float_instruction found = {0};
    float_operation *operation = &found.operation;
    opcode op = {0};
    const uint8_t *at = read_opcode(read_prefixes(code, &op, &found.memory), &op, operation);
    form shape = find_form(&op, at, operation->is_avx);
    if (!shape.kind)
        return found;

    uint8_t modrm = *at;
    bool is_in_memory = modrm >> 6 != 3;
    at = is_in_memory ? read_memory_operand(at, op.rex, &found.memory) : at + 1;
    bool has_immediate = op.map == MAP_0F3A || (op.map == MAP_0F && op.number == 0xc2);
    found.length = (size_t)(at - code) + has_immediate;
    if (shape.kind == X87)
        found.code = op.number | (is_in_memory ? (modrm & 0x38U) | AT_RSI : modrm) << 8 | RET << 16;
    else
        found.code = recode_vector(&op, operation->is_avx, has_immediate ? at : NULL);
    operation->kind = found.length <= LONGEST ? (uint8_t)shape.kind : NOT_FLOAT;
    operation->size = is_in_memory ? (uint8_t)__builtin_abs(shape.size) : 0;
    operation->writes = shape.size < 0;
    operation->result = (modrm >> 3 & 7) | (op.rex & REX_R ? 8 : 0);
    operation->source = (modrm & 7) | (op.rex & REX_B ? 8 : 0);
    return found;
}
