/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Adds the checks to a block of Valgrind's intermediate code. An access costs a shift, a load from
 * the summary and a branch. A helper is called only where that load gives something other than 0.
 */
#include "ports/valgrind/instrument.h"

#include "ports/valgrind/bulk.h"
#include "ports/valgrind/code.h"
#include "ports/valgrind/helpers.h"
#include "ports/valgrind/host_code.h"
#include "ports/valgrind/java.h"
#include "ports/valgrind/memory.h"

/* What is known of a temporary of the input. */
typedef struct lineage {
    bool is_from_sp;
    bool is_sum; /* of the next two */
    IRTemp base;
    int32_t offset;
} lineage;

typedef struct translation {
    IRSB *out;
    uintptr_t pc;
    uintptr_t next_pc;
    bool is_checked;
    bool is_foreign_to_java;
    bool moves_stack; /* rsp has been set to something not derived from it */
    lineage *temporaries;
} translation;

static IRExpr *assign(translation *t, IRType type, IRExpr *value)
{
    IRTemp temporary = newIRTemp(t->out->tyenv, type);
    addStmtToIRSB(t->out, IRStmt_WrTmp(temporary, value));
    return IRExpr_RdTmp(temporary);
}

static IRExpr *combine(translation *t, IRType type, IROp op, IRExpr *left, IRExpr *right)
{
    return assign(t, type, IRExpr_Binop(op, left, right));
}

static IRExpr *get(translation *t, size_t offset)
{
    return assign(t, Ity_I64, IRExpr_Get((Int)offset, Ity_I64));
}

#define CALL(helper, arguments) \
    unsafeIRDirty_0_N(0, #helper, VG_(fnptr_to_fnentry)((void *)(uintptr_t)(helper)), arguments)

static bool is_from_sp(const translation *t, const IRExpr *atom)
{
    return atom->tag == Iex_RdTmp && t->temporaries[atom->Iex.RdTmp.tmp].is_from_sp;
}

/* The test of host_code.c, as far as Valgrind's own code can make it. */
static IRExpr *is_suspect(translation *t, IRExpr *address, size_t size)
{
    IRExpr *index = combine(t, Ity_I64, Iop_Shr64, address, IRExpr_Const(IRConst_U8(3)));
    IRExpr *place = combine(t, Ity_I64, Iop_Add64, index, mkIRExpr_HWord(cl_summary.offset));
    IRType type = size <= 8 ? Ity_I8 : size <= 16 ? Ity_I16 : Ity_I32;
    IRExpr *codes = assign(t, type, IRExpr_Load(Iend_LE, type, place));
    IROp widen = size <= 8 ? Iop_8Uto64 : size <= 16 ? Iop_16Uto64 : Iop_32Uto64;
    return combine(t, Ity_I1, Iop_CmpNE64, assign(t, Ity_I64, IRExpr_Unop(widen, codes)),
                   mkIRExpr_HWord(0));
}

static IRExpr *is_in_java_heap(translation *t, IRExpr *address)
{
    IRExpr *offset = combine(t, Ity_I64, Iop_Sub64, address, mkIRExpr_HWord(cl_java_heap.start));
    return combine(t, Ity_I1, Iop_CmpLT64U, offset, mkIRExpr_HWord(range_size(cl_java_heap)));
}

/* A sum is left to the access itself, which then needs no register for it. */
static IRStmt *as_host_code(const translation *t, const IRExpr *address, uint64_t description)
{
    if (address->tag != Iex_RdTmp || described_size(description) > LARGEST_TESTED_ACCESS)
        return NULL;
    const lineage *known = &t->temporaries[address->Iex.RdTmp.tmp];
    return known->is_sum ? cl_host_check(known->base, known->offset, description)
                         : cl_host_check(address->Iex.RdTmp.tmp, 0, description);
}

static IRStmt *as_call(translation *t, IRExpr *address, uint64_t description, IRExpr *happens)
{
    size_t size = described_size(description);
    IRDirty *call = CALL(cl_on_access, mkIRExprVec_2(address, mkIRExpr_HWord(description)));
    if (happens || size <= LARGEST_TESTED_ACCESS)
        call->guard = happens ? happens : is_suspect(t, address, size);
    return IRStmt_Dirty(call);
}

/* An access that does not happen, as in a masked vector, may have any address. */
static void check(translation *t, IRExpr *address, size_t size, bool writes, IRExpr *happens)
{
    bool is_off_heap =
        is_from_sp(t, address) ||
        (address->tag == Iex_Const && cl_is_in_image(t->pc, address->Iex.Const.con->Ico.U64));
    if (!t->is_checked || (is_off_heap && !cl_tool.is_annotated) || cl_is_java_probe(t->pc))
        return;
    uint64_t description =
        t->pc | (uint64_t)size << ACCESS_SIZE_SHIFT | (uint64_t)writes << ACCESS_WRITES_SHIFT;
    IRStmt *own = happens ? NULL : as_host_code(t, address, description);
    addStmtToIRSB(t->out, own ? own : as_call(t, address, description, happens));
    if (t->is_foreign_to_java && !is_off_heap) {
        IRDirty *call = CALL(cl_on_java_heap, mkIRExprVec_2(address, mkIRExpr_HWord(description)));
        call->guard = happens ? happens : is_in_java_heap(t, address);
        addStmtToIRSB(t->out, IRStmt_Dirty(call));
    }
}

static size_t size_of(const translation *t, const IRExpr *value)
{
    return (size_t)sizeofIRType(typeOfIRExpr(t->out->tyenv, value));
}

static void begin_routine(translation *t, routine_shape shape, uintptr_t exit)
{
    if (!exit) {
        addStmtToIRSB(t->out,
                      IRStmt_Dirty(CALL(cl_on_routine, mkIRExprVec_1(mkIRExpr_HWord(shape)))));
        return;
    }
    IRDirty *call = CALL(cl_on_bulk_routine, mkIRExprVec_2(IRExpr_GSPTR(), mkIRExpr_HWord(shape)));
    call->tmp = newIRTemp(t->out->tyenv, Ity_I64);
    let_call_change_registers(call);
    addStmtToIRSB(t->out, IRStmt_Dirty(call));
    IRExpr *is_done = combine(t, Ity_I1, Iop_CmpNE64, IRExpr_RdTmp(call->tmp), mkIRExpr_HWord(0));
    addStmtToIRSB(t->out, IRStmt_Exit(is_done, Ijk_Boring, IRConst_U64(exit), REGISTER(RIP)));
}

/* A routine that Valgrind has followed a call into is checked as any other code is. */
static void begin_instruction(translation *t, uintptr_t pc, size_t length)
{
    routine_shape shape;
    bool is_first = !t->pc;
    if (is_first)
        t->is_checked = cl_is_checked_code(pc);
    if ((is_first || pc == t->next_pc) && cl_routine_at(pc, &shape))
        begin_routine(t, shape, is_first ? cl_bulk_routine_exit(pc, shape) : 0);
    if (pc != t->next_pc) {
        const unsafe_method *unsafe = cl_unsafe_at(pc);
        t->is_foreign_to_java = cl_is_foreign_to_java(pc);
        if (unsafe)
            addStmtToIRSB(
                t->out,
                IRStmt_Dirty(CALL(cl_on_unsafe, mkIRExprVec_1(mkIRExpr_HWord((uintptr_t)unsafe)))));
    }
    t->pc = pc;
    t->next_pc = pc + length;
}

static lineage lineage_of_sum(const translation *t, const IRExpr *left, const IRExpr *right,
                              bool subtracts)
{
    if (left->tag != Iex_RdTmp || right->tag != Iex_Const)
        return (lineage){0};
    uint64_t amount = right->Iex.Const.con->Ico.U64;
    int64_t offset = (int64_t)(subtracts ? -amount : amount);
    return (lineage){is_from_sp(t, left), offset == (int32_t)offset, left->Iex.RdTmp.tmp,
                     (int32_t)offset};
}

static void follow_assignment(translation *t, IRTemp temporary, const IRExpr *value)
{
    lineage *known = &t->temporaries[temporary];
    if (value->tag == Iex_Load)
        check(t, value->Iex.Load.addr, (size_t)sizeofIRType(value->Iex.Load.ty), false, NULL);
    else if (value->tag == Iex_Get)
        known->is_from_sp = value->Iex.Get.offset == REGISTER(RSP);
    else if (value->tag == Iex_RdTmp)
        *known = t->temporaries[value->Iex.RdTmp.tmp];
    else if (value->tag == Iex_Binop &&
             (value->Iex.Binop.op == Iop_Add64 || value->Iex.Binop.op == Iop_Sub64))
        *known = lineage_of_sum(t, value->Iex.Binop.arg1, value->Iex.Binop.arg2,
                                value->Iex.Binop.op == Iop_Sub64);
}

static void check_statement(translation *t, const IRStmt *s)
{
    IRType wide;
    IRType loaded;
    switch (s->tag) {
    case Ist_WrTmp:
        follow_assignment(t, s->Ist.WrTmp.tmp, s->Ist.WrTmp.data);
        break;
    case Ist_Put:
        t->moves_stack |= s->Ist.Put.offset == REGISTER(RSP) && !is_from_sp(t, s->Ist.Put.data);
        break;
    case Ist_Store:
        check(t, s->Ist.Store.addr, size_of(t, s->Ist.Store.data), true, NULL);
        break;
    case Ist_StoreG: {
        const IRStoreG *store = s->Ist.StoreG.details;
        check(t, store->addr, size_of(t, store->data), true, store->guard);
        break;
    }
    case Ist_LoadG: {
        const IRLoadG *load = s->Ist.LoadG.details;
        typeOfIRLoadGOp(load->cvt, &wide, &loaded);
        check(t, load->addr, (size_t)sizeofIRType(loaded), false, load->guard);
        break;
    }
    case Ist_CAS: {
        const IRCAS *swap = s->Ist.CAS.details;
        check(t, swap->addr, size_of(t, swap->dataLo) * (swap->dataHi ? 2 : 1), true, NULL);
        break;
    }
    case Ist_Dirty: {
        const IRDirty *call = s->Ist.Dirty.details;
        if (call->mFx != Ifx_None)
            check(t, call->mAddr, (size_t)call->mSize, call->mFx != Ifx_Read,
                  call->guard->tag == Iex_Const && call->guard->Iex.Const.con->Ico.U1
                      ? NULL
                      : call->guard);
        break;
    }
    default:
        break;
    }
}

/* A whole register is soon read back, and the processor is slow to load what a narrower store has
 * just changed. */
static IRStmt *widened(translation *t, IRStmt *s)
{
    size_t offset = s->tag == Ist_Put ? (size_t)s->Ist.Put.offset : 0;
    size_t size = s->tag == Ist_Put ? size_of(t, s->Ist.Put.data) : 0;
    if (offset < REGISTER(RAX) || offset > REGISTER(R15) || offset % 8 || size > 2)
        return s;
    IRExpr *kept =
        combine(t, Ity_I64, Iop_And64, get(t, offset), mkIRExpr_HWord(UINT64_MAX << 8 * size));
    IRExpr *part =
        assign(t, Ity_I64, IRExpr_Unop(size == 1 ? Iop_8Uto64 : Iop_16Uto64, s->Ist.Put.data));
    return IRStmt_Put((Int)offset, combine(t, Ity_I64, Iop_Or64, kept, part));
}

static void end_routine_on_return(translation *t)
{
    IRExpr *place = mkIRExpr_HWord((uintptr_t)&cl_tool.routine.end_sp);
    IRExpr *end = assign(t, Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, place));
    IRExpr *has_ended = combine(t, Ity_I1, Iop_CmpEQ64, end, get(t, REGISTER(RSP)));
    addStmtToIRSB(t->out, IRStmt_StoreG(Iend_LE, place, mkIRExpr_HWord(0), has_ended));
}

/* A request would otherwise go through Valgrind's scheduler, several times for each malloc. */
static void serve_in_place(translation *t)
{
    IRDirty *call =
        CALL(cl_on_request, mkIRExprVec_2(get(t, REGISTER(RAX)), mkIRExpr_HWord(t->pc)));
    call->tmp = newIRTemp(t->out->tyenv, Ity_I64);
    addStmtToIRSB(t->out, IRStmt_Dirty(call));
    IRExpr *result = IRExpr_RdTmp(call->tmp);
    IRExpr *is_left = combine(t, Ity_I1, Iop_CmpEQ64, result, mkIRExpr_HWord(NOT_SERVED));
    addStmtToIRSB(t->out,
                  IRStmt_Exit(is_left, Ijk_ClientReq, t->out->next->Iex.Const.con, REGISTER(RIP)));
    addStmtToIRSB(t->out, IRStmt_Put(REGISTER(RDX), result));
    t->out->jumpkind = Ijk_Boring;
}

IRSB *cl_instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
                    const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                    IRType host_word)
{
    (void)closure, (void)layout, (void)extents, (void)host, (void)guest_word, (void)host_word;
    cl_forget_readable();
    translation t = {.out = deepCopyIRSBExceptStmts(in)};
    t.temporaries =
        VG_(calloc)("permcheck.temporaries", (SizeT)in->tyenv->types_used + 1, sizeof(lineage));
    for (Int i = 0; i < in->stmts_used; i++) {
        IRStmt *statement = in->stmts[i];
        check_statement(&t, statement);
        addStmtToIRSB(t.out, widened(&t, statement));
        if (statement->tag == Ist_IMark)
            begin_instruction(&t, statement->Ist.IMark.addr, statement->Ist.IMark.len);
    }
    VG_(free)(t.temporaries);

    bool is_direct = in->next->tag == Iex_Const;
    if (in->jumpkind == Ijk_Ret && t.is_checked)
        end_routine_on_return(&t);
    else if (in->jumpkind == Ijk_ClientReq && is_direct)
        serve_in_place(&t);
    else if (in->jumpkind == Ijk_Boring && !is_direct && t.moves_stack) /* as longjmp does */
        addStmtToIRSB(t.out,
                      IRStmt_Dirty(CALL(cl_on_stack_jump, mkIRExprVec_1(get(&t, REGISTER(RSP))))));
    return t.out;
}
