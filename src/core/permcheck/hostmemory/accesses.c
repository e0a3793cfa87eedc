/* Turns what the compiled engine is told into the accesses that really happen, each of them once.
 * The link wraps the engine, which so costs no more where host memory is not checked. */
#include "core/permcheck/hostmemory/accesses.h"

#include "core/permcheck/compiled/wrap.h"
#include "core/permcheck/hostmemory/inward.h"
#include "core/permcheck/hostmemory/ledger.h"
#include "core/permcheck/hostmemory/look_ahead.h"
#include "core/permcheck/hostmemory/port.h"

/* GCC checks the copy of a structure, and may then leave one of more than this to memcpy. */
enum { LONGEST_INLINE_COPY = 64, MASK_BYTES = 64 };

/* An access that a check has announced, and that instructions are yet to make. */
typedef struct announcement {
    memory_access access;
    uint64_t awaited; /* a bit for each of its first bytes; a longer one is awaited for good */
    frame_record from;
    bool awaits_last_byte;
} announcement;

/* For announce.S. The size is 0 until the first check has come this far. */
INTERNAL struct {
    _Atomic uintptr_t start;
    atomic_size_t size;
} cl_known_enclave;

/* The latest first. A copy from host memory to host memory has two checks before it starts. */
static _Thread_local announcement announced[2];

static bool is_same_access(memory_access one, memory_access other)
{
    return one.address == other.address && one.size == other.size && one.writes == other.writes;
}

static uint64_t low_bits(size_t count)
{
    return count >= MASK_BYTES ? UINT64_MAX : (UINT64_C(1) << count) - 1;
}

/* Several instructions may share the work, and overlap, but each does some bytes first. */
static bool fulfils(announcement *a, memory_access access)
{
    address_range whole = {a->access.address, a->access.address + a->access.size};
    address_range part = {access.address, access.address + access.size};
    if (!a->awaited || a->access.writes != access.writes || !ranges_overlap(whole, part))
        return false;
    if (a->access.size > MASK_BYTES)
        return true;
    part = range_within(part, whole);
    uint64_t done = a->awaited & low_bits(range_size(part)) << (part.start - whole.start);
    a->awaited &= ~done;
    return done;
}

/* A write counts again, as an instruction may have read the bytes since it was announced. */
static void enter_foreseen(unwind_state at, memory_access access)
{
    if ((!fulfils(&announced[0], access) && !fulfils(&announced[1], access)) || access.writes)
        cl_host_touched(&(caller){&cl_checked_thread, .state = at}, access, BY_INSTRUCTION_AGAIN);
}

/* Clang checks an unaligned access at both ends, and gives the whole size each time. */
static bool is_other_end(memory_access access, frame_record from)
{
    announcement *last = &announced[0];
    bool was_awaited = last->awaits_last_byte && last->from == from;
    last->awaits_last_byte = false;
    access.address -= access.size - 1;
    return was_awaited && access.size > 1 && is_same_access(access, last->access);
}

/* `checks` is the code of announce.S's wrappers. */
void cl_host_announced(uintptr_t address, size_t size, unsigned flags, frame_record from,
                       address_range checks)
{
    if (!is_checking())
        return;
    address_range enclave = cl_port_enclave_range();
    if (unlikely(!load_relaxed(&cl_known_enclave.size))) {
        store_relaxed(&cl_known_enclave.start, enclave.start);
        store_release(&cl_known_enclave.size, range_size(enclave));
    }
    if (range_holds(enclave, address, size))
        return;

    memory_access access = {address, size, flags & ANNOUNCES_WRITE};
    bool is_by_ends = flags & ANNOUNCES_BY_ENDS;
    if (!is_by_ends || !is_other_end(access, from)) {
        announced[1] = announced[0];
        announced[0] = (announcement){access, low_bits(size), from, is_by_ends};
        cl_host_touched(&(caller){&cl_checked_thread, .from = from}, access, BY_INSTRUCTION);
    }
    cl_look_ahead(from, from - SAVED_REGISTERS, address, checks, enter_foreseen);
}

static bool is_announced_copy(memory_access access)
{
    for (announcement *a = announced; a < announced + COUNT_OF(announced); a++) {
        if (access.size > LONGEST_INLINE_COPY && a->awaited && is_same_access(a->access, access)) {
            a->awaited = 0;
            return true;
        }
    }
    return false;
}

/* What a routine of the catalog asks of simpler ones is already in its own rules. */
static void enter_routine_access(const caller *c, memory_access access)
{
    code_owner owner = cl_port_code_owner(caller_pc(c));
    if (owner != RUNTIME_CODE && c->from != cl_running_call.from && !is_announced_copy(access))
        cl_host_touched(c, access, owner == LIBRARY_CODE ? BY_LIBRARY : BY_ROUTINE);
}

bool __real_cl_check_access(const caller *c, uintptr_t address, size_t size, bool writes);

bool __wrap_cl_check_access(const caller *c, uintptr_t address, size_t size, bool writes)
{
    if (c->is_routine && !range_holds(cl_port_enclave_range(), address, size) && is_checking())
        enter_routine_access(c, (memory_access){address, size, writes});
    if (is_checking() && cl_inward_pointer && cl_inward_pointer - address < size &&
        cl_port_code_owner(caller_pc(c)) == PROGRAM_CODE)
        cl_report_inward(c, (memory_access){address, size, writes});
    return __real_cl_check_access(c, address, size, writes);
}
