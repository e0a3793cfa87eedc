#include "simulator/host/faults/exceptions.h"

#include "simulator/host/loader/summary_tiles.h"
#include "simulator/host/state/announce.h"
#include "simulator/host/state/pages.h"

#include <string.h>

enum { RED_ZONE = 128 };
enum { FLAG_ZERO = 0x40, FLAG_DIRECTION = 0x400, FLAGS_ARITHMETIC = 0x8d5 };

_Static_assert(offsetof(cloister_exception_t, rflags) == REG_EFL * sizeof(greg_t), "same order");
#define REGISTERS_SIZE ((REG_EFL + 1) * sizeof(greg_t))

static bool is_enclu(const cloister_enclave_t *e, const crash *fault)
{
    static const unsigned char enclu[] = {0x0f, 0x01, 0xd7};
    /* A processor that has SGX raises #GP for it outside an enclave. */
    bool was_refused = fault->signal == SIGILL || fault->code == SI_KERNEL;
    if (!was_refused || !fault->at.pc || !enclave_holds(e, fault->at.pc))
        return false;
    const volatile unsigned char *code = (const unsigned char *)fault->at.pc;
    return code[0] == enclu[0] && code[1] == enclu[1] && code[2] == enclu[2];
}

/* Returns true if the instruction is done, and otherwise makes `fault` the one that it raises. */
static bool emulate_enclu(cloister_enclave_t *e, crash *fault, greg_t *r)
{
    leaf_outcome outcome =
        cl_run_enclu(e, (const uint64_t[]){(uint64_t)r[REG_RAX], (uint64_t)r[REG_RBX],
                                           (uint64_t)r[REG_RCX], (uint64_t)r[REG_RDX]});
    if (outcome.end == LEAF_RETURNED) {
        r[REG_RAX] = outcome.code;
        r[REG_EFL] = (r[REG_EFL] & ~FLAGS_ARITHMETIC) | (outcome.code ? FLAG_ZERO : 0);
        r[REG_RIP] += 3;
        return true;
    }
    bool is_page_fault = outcome.end == LEAF_PAGE_FAULT;
    *fault = (crash){SIGSEGV, is_page_fault ? SEGV_ACCERR : SI_KERNEL, outcome.address,
                     outcome.code, fault->at};
    return false;
}

static uint32_t vector_of(const crash *fault)
{
    if (fault->signal == SIGILL)
        return CLOISTER_INVALID_OPCODE;
    if (fault->signal == SIGFPE)
        return fault->code == FPE_INTDIV ? CLOISTER_DIVIDE_ERROR : CLOISTER_FLOATING_POINT;
    return fault->code == SI_KERNEL ? CLOISTER_GENERAL_PROTECTION : CLOISTER_PAGE_FAULT;
}

static bool enter_handlers(slot *s, const crash *fault, greg_t *r)
{
    cloister_enclave_t *e = s->enclave;
    address_range stack = s->exception_stack;
    bool is_nested = fault->at.sp > s->tcs && fault->at.sp <= stack.end;
    uintptr_t top = is_nested ? fault->at.sp - RED_ZONE : stack.end;
    if (top < stack.start + LEAST_HANDLER_ROOM)
        return false;

    uintptr_t vector_state = align_down(top - ABI_VECTOR_STATE, 64);
    uintptr_t sp =
        align_down(vector_state - sizeof(cloister_exception_t) - ABI_EXCEPTION_OFFSET, 16);
    cloister_exception_t *record = (cloister_exception_t *)(sp + ABI_EXCEPTION_OFFSET);
    *record = (cloister_exception_t){.vector = vector_of(fault)};
    memcpy(record, r, REGISTERS_SIZE);
    if (record->vector == CLOISTER_PAGE_FAULT) {
        record->address = fault->address;
        record->error_code = (uint32_t)fault->page_fault_flags;
        e->page_faults++;
    }
    r[REG_RIP] = (greg_t)e->boot.exception_entry;
    r[REG_RSP] = (greg_t)sp;
    r[REG_RBX] = (greg_t)vector_state;
    r[REG_RBP] = __builtin_cpu_supports("avx") != 0;
    r[REG_EFL] &= ~FLAG_DIRECTION;
    return true;
}

/* The thread goes on, to fault again at `pc`. */
static bool doom(slot *s, uintptr_t pc)
{
    s->shared->fatal_pc = ~pc;
    cloister_debug_crash_hook((const void *)pc);
    return true;
}

static bool leave_handlers(slot *s, greg_t *r)
{
    uintptr_t at = (uintptr_t)r[REG_RSP] + ABI_EXCEPTION_OFFSET;
    if (!range_holds(s->exception_stack, at, sizeof(cloister_exception_t)))
        return false;
    const cloister_exception_t *record = (const cloister_exception_t *)at;
    bool is_handled = r[REG_RDI];
    memcpy(r, record, REGISTERS_SIZE);
    return is_handled || doom(s, record->rip);
}

bool cl_offer_exception(slot *s, crash *fault, greg_t *registers)
{
    cloister_enclave_t *e = s->enclave;
    if (fault->signal == SIGTRAP || fault->signal == SIGABRT)
        return false;
    if (e->map.has_open_summary && fault->signal == SIGSEGV && fault->code == SEGV_ACCERR &&
        fault->address != fault->at.pc && cl_supply_summary_tile(fault->address))
        return true;
    if (fault->at.pc == e->boot.exception_exit && e->boot.exception_exit)
        return leave_handlers(s, registers);

    bool is_fatal = s->shared->fatal_pc == ~fault->at.pc;
    s->shared->fatal_pc = 0;
    if (e->model && is_enclu(e, fault)) {
        if (emulate_enclu(e, fault, registers))
            return true;
    } else if (e->model && vector_of(fault) == CLOISTER_PAGE_FAULT &&
               enclave_holds(e, fault->address)) {
        fault->page_fault_flags =
            cl_model_fault(e->model, fault->address, (uint32_t)fault->page_fault_flags);
    }
    return !is_fatal && ((e->boot.exception_entry && enter_handlers(s, fault, registers)) ||
                         doom(s, fault->at.pc));
}
