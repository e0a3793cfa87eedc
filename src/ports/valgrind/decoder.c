/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Stands in front of Valgrind's decoder. For some instructions later is too late: by the time a
 * tool sees a block, they have been merged. */
#include "ports/valgrind/bulk.h"
#include "ports/valgrind/float_translate.h"
#include "ports/valgrind/float_unit.h"

#include <valgrind.h>

#if __VALGRIND_MAJOR__ == 3 && __VALGRIND_MINOR__ < 16
#error "the decoder has other arguments before Valgrind 3.16"
#endif

/* Neither is in the headers for tools. The result is only passed on. */
typedef struct decoding {
    UInt length, what_next, hint, jump_kind;
} decoding;
typedef decoding decoder(IRSB *block, const UChar *code, Long offset, Addr pc, VexArch guest,
                         const VexArchInfo *details, const VexAbiInfo *abi, VexEndness order,
                         Bool explains);
decoder __real_disInstr_AMD64, __wrap_disInstr_AMD64;

/* An instruction of that length that does nothing. */
static const UChar *nop(size_t length)
{
    static const UChar of_2[] = {0x66, 0x90};
    static const UChar up_to_8[] = {0x66, 0x66, 0x66, 0x66, 0x66, 0x0f, 0x1f, 0};
    static const UChar up_to_15[] = {0x66, 0x66, 0x66, 0x66, 0x66, 0x66, 0x66, 0x0f,
                                     0x1f, 0x84, 0,    0,    0,    0,    0};
    return length == 2 ? of_2 : length <= 8 ? up_to_8 + 8 - length : up_to_15 + 15 - length;
}

static bool is_string_instruction(const UChar *at)
{
    while (*at == 0xf2 || *at == 0xf3 || *at == 0x66 || *at == 0x67 || (*at & 0xf0) == 0x40)
        at++;
    return *at >= 0xa4 && *at <= 0xaf && *at != 0xa8 && *at != 0xa9;
}

/* Valgrind counts a repeat down before its access, so one that resumes after a fault would lose an
 * element. This moves that to just before the next way out. */
static void count_down_last(IRSB *block, Int first)
{
    for (IRStmt **s = block->stmts + first; s + 2 < block->stmts + block->stmts_used; s++) {
        if (s[0]->tag == Ist_Put && s[0]->Ist.Put.offset == REGISTER(RCX) &&
            s[1]->tag != Ist_Exit) {
            IRStmt *count = s[0];
            s[0] = s[1];
            s[1] = count;
        }
    }
}

decoding __wrap_disInstr_AMD64(IRSB *block, const UChar *code, Long offset, Addr pc, VexArch guest,
                               const VexArchInfo *details, const VexAbiInfo *abi, VexEndness order,
                               Bool explains)
{
    float_instruction found = cl_decode_float(code + offset);
    float_kind kind = found.operation.kind;
    bool is_left = kind == NOT_FLOAT || (!cl_floats_are_strict &&
                                         (kind == VECTOR_ARITHMETIC || kind == VECTOR_COMPARISON));
    bool is_kept = is_left || kind >= FXSAVE;
    cl_add_bulk_repeat(block, code + offset, pc);
    Int first = block->stmts_used;
    decoding result =
        __real_disInstr_AMD64(block, is_kept ? code : nop(found.length), is_kept ? offset : 0, pc,
                              guest, details, abi, order, explains);
    if (is_string_instruction(code + offset))
        count_down_last(block, first);
    if (!is_left && result.length) {
        IRStmt *sets_next_pc = block->stmts[--block->stmts_used];
        cl_add_float_call(block, &found, pc + found.length);
        addStmtToIRSB(block, sets_next_pc);
    }
    return result;
}
