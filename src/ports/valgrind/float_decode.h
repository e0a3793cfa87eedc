/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Recognises floating-point instructions, and recodes each to work on fixed places: memory at rsi
 * for the x87; otherwise register 1 for the result, register 2 for the r/m operand, and register 0
 * for AVX's third. */
#ifndef CL_VALGRIND_FLOAT_DECODE_H
#define CL_VALGRIND_FLOAT_DECODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum float_kind {
    NOT_FLOAT,
    X87,
    VECTOR_ARITHMETIC, /* which Valgrind gets right as long as the modes are the default */
    VECTOR_COMPARISON, /* the same; it sets the flags */
    VECTOR_ROUNDING,   /* which Valgrind emulates, or changes the modes for */
    FROM_INTEGER,
    TO_INTEGER,
    LOAD_MXCSR,
    STORE_MXCSR,
    FXSAVE,
    FXRSTOR,
    XSAVE,
    XRSTOR
} float_kind;

/* What a helper needs to know, in one word. */
typedef union float_operation {
    struct {
        uint8_t kind;
        uint8_t size;                  /* of the operand in memory, or 0 */
        uint8_t result, source, third; /* the registers' numbers */
        bool is_avx;
        bool writes;
    };
    uint64_t word;
} float_operation;

enum { NO_REGISTER = -1, NEXT_INSTRUCTION = 16 };

typedef struct memory_operand {
    int base;
    int index;
    uint8_t shift;
    int32_t displacement;
    uint8_t segment; /* the prefix, or 0 */
    bool is_narrow;  /* the address has 32 bits */
} memory_operand;

enum { FS_PREFIX = 0x64, GS_PREFIX = 0x65 };

typedef struct float_instruction {
    float_operation operation;
    memory_operand memory;
    uint64_t code; /* recoded, with a `ret` after it */
    size_t length;
} float_instruction;

/* Reads no further than the processor would. */
float_instruction cl_decode_float(const uint8_t *code);

#endif
