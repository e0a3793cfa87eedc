/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Stands in front of Valgrind's decoder, and makes a floating-point instruction a call of a helper.
 * Later is too late: by the time a tool sees a block, its instructions have been merged. */
#include "ports/valgrind/float_decode.h"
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

static IRExpr *constant(uint64_t value)
{
    return IRExpr_Const(IRConst_U64(value));
}

static IRExpr *plus(IRExpr *left, IRExpr *right)
{
    return IRExpr_Binop(Iop_Add64, left, right);
}

static IRExpr *integer_register(int number)
{
    return IRExpr_Get((Int)REGISTER(RAX) + 8 * number, Ity_I64);
}

static IRExpr *address_of(const memory_operand *m, Addr next_pc)
{
    IRExpr *sum = constant((m->base == NEXT_INSTRUCTION ? next_pc : 0) + (Long)m->displacement);
    if (m->base != NO_REGISTER && m->base != NEXT_INSTRUCTION)
        sum = plus(integer_register(m->base), sum);
    if (m->index != NO_REGISTER)
        sum = plus(sum, IRExpr_Binop(Iop_Shl64, integer_register(m->index),
                                     IRExpr_Const(IRConst_U8(m->shift))));
    if (m->is_narrow)
        sum = IRExpr_Binop(Iop_And64, sum, constant(UINT32_MAX));
    if (m->segment)
        sum =
            plus(sum, IRExpr_Get(m->segment == FS_PREFIX ? REGISTER(FS_CONST) : REGISTER(GS_CONST),
                                 Ity_I64));
    return sum;
}

static void add_call(IRSB *block, const float_instruction *found, Addr next_pc)
{
    float_operation operation = found->operation;
    float_helper *helper = operation.kind == X87          ? cl_run_x87
                           : operation.kind >= LOAD_MXCSR ? cl_move_float_state
                                                          : cl_run_vector;
    IRTemp address = newIRTemp(block->tyenv, Ity_I64);
    IRTemp is_stale = newIRTemp(block->tyenv, Ity_I64);
    addStmtToIRSB(block, IRStmt_WrTmp(address, operation.size ? address_of(&found->memory, next_pc)
                                                              : constant(0)));
    IRDirty *call = unsafeIRDirty_1_N(is_stale, 0, "float_helper", (void *)(uintptr_t)helper,
                                      mkIRExprVec_4(IRExpr_GSPTR(), constant(operation.word),
                                                    constant(found->code), IRExpr_RdTmp(address)));
    call->nFxState = 1;
    VG_(memset)(call->fxState, 0, sizeof call->fxState);
    call->fxState[0].fx = Ifx_Modify;
    call->fxState[0].size = sizeof(guest_state);
    if (operation.size) {
        call->mFx = operation.writes ? Ifx_Write : Ifx_Read;
        call->mAddr = IRExpr_RdTmp(address);
        call->mSize = operation.size;
    }
    addStmtToIRSB(block, IRStmt_Dirty(call));
    if (!cl_floats_are_strict && helper != cl_run_vector)
        addStmtToIRSB(block,
                      IRStmt_Exit(IRExpr_Binop(Iop_CmpNE64, IRExpr_RdTmp(is_stale), constant(0)),
                                  Ijk_InvalICache, IRConst_U64(next_pc), REGISTER(RIP)));
}

/* An instruction of that length that does nothing. */
static const UChar *nop(size_t length)
{
    static const UChar of_2[] = {0x66, 0x90};
    static const UChar up_to_8[] = {0x66, 0x66, 0x66, 0x66, 0x66, 0x0f, 0x1f, 0};
    static const UChar up_to_15[] = {0x66, 0x66, 0x66, 0x66, 0x66, 0x66, 0x66, 0x0f,
                                     0x1f, 0x84, 0,    0,    0,    0,    0};
    return length == 2 ? of_2 : length <= 8 ? up_to_8 + 8 - length : up_to_15 + 15 - length;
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
    decoding result =
        __real_disInstr_AMD64(block, is_kept ? code : nop(found.length), is_kept ? offset : 0, pc,
                              guest, details, abi, order, explains);
    if (!is_left && result.length) {
        IRStmt *sets_next_pc = block->stmts[--block->stmts_used];
        add_call(block, &found, pc + found.length);
        addStmtToIRSB(block, sets_next_pc);
    }
    return result;
}
