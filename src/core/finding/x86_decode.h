/* Splits x86-64 machine code into instructions, and an instruction into its fields. */
#ifndef CL_FINDING_X86_DECODE_H
#define CL_FINDING_X86_DECODE_H

#include "core/base/bits.h"

enum { X86_REX_B = 1, X86_REX_X = 2, X86_REX_R = 4, X86_REX_W = 8 };

typedef struct x86_instruction {
    uint8_t length;
    uint8_t map; /* 0 for one-byte opcodes, 1 after 0F, 2 after 0F 38, 3 after 0F 3A */
    uint8_t opcode;
    uint8_t rex;
    uint8_t modrm;
    uint8_t sib;
    uint8_t prefix; /* the last of 66, F2 and F3, or 0 */
    bool is_vex;    /* or EVEX */
    bool uses_fs;
    int32_t displacement;
    int32_t immediate; /* sign-extended; the low half of a 64-bit one */
} x86_instruction;

/* Returns false for an unknown opcode, or an instruction longer than `available`. */
bool cl_x86_decode(const uint8_t *code, size_t available, x86_instruction *out);

#endif
