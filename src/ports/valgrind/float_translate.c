/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/float_translate.h"

#include "ports/valgrind/float_unit.h"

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
    IRExpr *sum =
        mkIRExpr_HWord((m->base == NEXT_INSTRUCTION ? next_pc : 0) + (Long)m->displacement);
    if (m->base != NO_REGISTER && m->base != NEXT_INSTRUCTION)
        sum = plus(integer_register(m->base), sum);
    if (m->index != NO_REGISTER)
        sum = plus(sum, IRExpr_Binop(Iop_Shl64, integer_register(m->index),
                                     IRExpr_Const(IRConst_U8(m->shift))));
    if (m->is_narrow)
        sum = IRExpr_Binop(Iop_And64, sum, mkIRExpr_HWord(UINT32_MAX));
    if (m->segment)
        sum =
            plus(sum, IRExpr_Get(m->segment == FS_PREFIX ? REGISTER(FS_CONST) : REGISTER(GS_CONST),
                                 Ity_I64));
    return sum;
}

void cl_add_float_call(IRSB *block, const float_instruction *found, Addr next_pc)
{
    float_operation operation = found->operation;
    float_helper *helper = operation.kind == X87          ? cl_run_x87
                           : operation.kind >= LOAD_MXCSR ? cl_move_float_state
                                                          : cl_run_vector;
    IRTemp address = newIRTemp(block->tyenv, Ity_I64);
    IRTemp is_stale = newIRTemp(block->tyenv, Ity_I64);
    addStmtToIRSB(block, IRStmt_WrTmp(address, operation.size ? address_of(&found->memory, next_pc)
                                                              : mkIRExpr_HWord(0)));
    IRDirty *call =
        unsafeIRDirty_1_N(is_stale, 0, "float_helper", (void *)(uintptr_t)helper,
                          mkIRExprVec_4(IRExpr_GSPTR(), mkIRExpr_HWord(operation.word),
                                        mkIRExpr_HWord(found->code), IRExpr_RdTmp(address)));
    let_call_change_registers(call);
    if (operation.size) {
        call->mFx = operation.writes ? Ifx_Write : Ifx_Read;
        call->mAddr = IRExpr_RdTmp(address);
        call->mSize = operation.size;
    }
    addStmtToIRSB(block, IRStmt_Dirty(call));
    if (!cl_floats_are_strict && helper != cl_run_vector)
        addStmtToIRSB(
            block, IRStmt_Exit(IRExpr_Binop(Iop_CmpNE64, IRExpr_RdTmp(is_stale), mkIRExpr_HWord(0)),
                               Ijk_InvalICache, IRConst_U64(next_pc), REGISTER(RIP)));
}
