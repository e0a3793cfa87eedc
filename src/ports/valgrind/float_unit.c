/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/float_unit.h"

#include "core/kernel/system_call.h"
#include "ports/valgrind/float_decode.h"

#include <pub_tool_libcassert.h>
#include <sys/syscall.h>

enum { DEFAULT_MXCSR = 0x1f80, MXCSR_FLAGS = 0x3f, ARITHMETIC_FLAGS = 0x8d5, STUBS = 4096 };

typedef struct x87_state {
    uint32_t words[27]; /* as fnsave writes them */
} x87_state;

/* It lies in Valgrind's first shadow of the registers, which a new thread inherits and a signal
 * frame keeps. The processor's own MXCSR holds the flags that were raised since it was updated. */
typedef struct float_state {
    bool is_set;
    uint32_t mxcsr;
    x87_state x87;
} float_state;

static const x87_state empty_x87 = {{0x37f, 0, 0xffff}};

bool cl_floats_are_strict;
static _Alignas(PAGE_BYTES) volatile uint64_t stubs[STUBS];

void cl_float_start(void)
{
    tl_assert(!kernel_call(SYS_mprotect, (long)stubs, sizeof stubs,
                           VKI_PROT_READ | VKI_PROT_WRITE | VKI_PROT_EXEC, 0, 0, 0));
}

static float_state *state_of(const guest_state *guest)
{
    float_state *state = (float_state *)(guest + 1);
    if (unlikely(!state->is_set))
        *state = (float_state){true, DEFAULT_MXCSR, empty_x87};
    return state;
}

void cl_reset_float_state(const guest_state *guest)
{
    state_of(guest)->is_set = false;
}

void cl_keep_float_flags(const guest_state *guest)
{
    state_of(guest)->mxcsr |= __builtin_ia32_stmxcsr() & MXCSR_FLAGS;
}

/* Valgrind insists on finding its own control word there. */
static void hand_back_x87(void)
{
    static const uint16_t control = 0x27f;
    __asm__ volatile("fldcw %0" : : "m"(control));
}

static const volatile uint64_t *stub_for(uint64_t code)
{
    volatile uint64_t *stub = &stubs[scramble(code) >> 32 & (STUBS - 1)];
    if (unlikely(*stub != code))
        *stub = code;
    return stub;
}

static ULong become_strict(guest_state *guest)
{
    if (cl_floats_are_strict)
        return false;
    guest->guest_CMSTART = PAGE_BYTES;
    guest->guest_CMLEN = SUMMARY_OFFSET;
    return cl_floats_are_strict = true;
}

static void set_flags(guest_state *guest, uint64_t flags)
{
    guest->guest_CC_OP = 0; /* the flags are in the first operand, as they are */
    guest->guest_CC_DEP1 = flags & ARITHMETIC_FLAGS;
    guest->guest_CC_DEP2 = guest->guest_CC_NDEP = 0;
}

/* The call would otherwise overwrite what the compiler keeps below the stack pointer. */
#define AROUND_RED_ZONE(instructions) \
    "lea -128(%%rsp), %%rsp; " instructions "; lea 128(%%rsp), %%rsp;"

/* The instruction works on copies, so that a fault in the operand leaves everything as it was. */
ULong cl_run_x87(guest_state *guest, ULong word, ULong code, void *memory)
{
    float_operation operation = {.word = word};
    unsigned first = code & 0xff, second = code >> 8 & 0xff;
    bool reads_flags = first >> 1 == 0xda >> 1 && second >= 0xc0 && second < 0xe0;
    bool sets_flags = (first | 4) == 0xdf && second >= 0xe8 && second < 0xf8;
    bool gives_status = first == 0xdf && second == 0xe0;
    uint64_t flags = reads_flags ? LibVEX_GuestAMD64_get_rflags(guest) & ARITHMETIC_FLAGS : 0;
    uint64_t rax = guest->guest_RAX;
    x87_state operand, after = state_of(guest)->x87;
    if (!operation.writes)
        VG_(memcpy)(&operand, memory, operation.size);
    __asm__ volatile(
        "frstor (%%rdi);" AROUND_RED_ZONE("push %1; popf; call *%2; pushf; pop %1") "fnsave (%%rdi)"
        : "+a"(rax), "+r"(flags)
        : "r"(stub_for(code)), "D"(&after), "S"(&operand)
        : "cc", "memory");
    hand_back_x87();
    if (operation.writes)
        VG_(memcpy)(memory, &operand, operation.size);
    state_of(guest)->x87 = after;
    guest->guest_RAX = rax;
    if (sets_flags)
        set_flags(guest, flags);
    /* Whatever looks at the exceptions looks at both units', and starts here. */
    bool stores_environment = first == 0xd9 && operation.writes && operation.size > 4;
    return (gives_status || stores_environment) && become_strict(guest);
}

#define RUN_VECTOR(move, kind, ending)                                                         \
    __asm__ volatile(move " (%[third]), %%" kind "0; " move " (%[result]), %%" kind "1; " move \
                          " (%[source]), %%" kind                                              \
                          "2;" AROUND_RED_ZONE("call *%[stub]; pushf; pop %[flags]") move      \
                     " %%" kind "1, (%[result]);" ending                                       \
                     : [flags] "=&r"(flags), "=&c"(integer)                                    \
                     : [third] "r"(&vectors[operation.third]), [result] "r"(result),           \
                       [source] "r"(source), [stub] "r"(stub_for(code)), "d"(*source)          \
                     : "cc", "memory", "xmm0", "xmm1", "xmm2")

ULong cl_run_vector(guest_state *guest, ULong word, ULong code, void *memory)
{
    typedef uint64_t vector[4];
    float_operation operation = {.word = word};
    vector *vectors = (vector *)&guest->guest_YMM0;
    uint64_t *integers = (uint64_t *)&guest->guest_RAX;
    vector operand = {integers[operation.source]}, unused;
    uint64_t flags, integer;
    bool sets_vector = operation.kind != TO_INTEGER;
    uint64_t *result = sets_vector ? vectors[operation.result] : unused;
    const uint64_t *source =
        operation.size || operation.kind == FROM_INTEGER ? operand : vectors[operation.source];
    for (size_t at = 0; at < operation.size; at += 4)
        __builtin_memcpy((char *)operand + at, (const char *)memory + at, 4);

    float_state *state = state_of(guest);
    bool has_own_modes = (state->mxcsr & ~MXCSR_FLAGS) != DEFAULT_MXCSR;
    if (has_own_modes) {
        cl_keep_float_flags(guest);
        __builtin_ia32_ldmxcsr(state->mxcsr);
    }
    if (operation.is_avx)
        RUN_VECTOR("vmovups", "ymm", "vzeroupper");
    else
        RUN_VECTOR("movups", "xmm", "");
    if (has_own_modes) {
        cl_keep_float_flags(guest);
        __builtin_ia32_ldmxcsr(DEFAULT_MXCSR);
    }
    if (operation.kind == VECTOR_COMPARISON)
        set_flags(guest, flags);
    if (!sets_vector)
        integers[operation.result] = integer;
    return false;
}

static ULong load_mxcsr(guest_state *guest, uint32_t value)
{
    state_of(guest)->mxcsr = value & 0xffff;
    guest->guest_SSEROUND = value >> 13 & 3;
    __builtin_ia32_ldmxcsr(DEFAULT_MXCSR);
    return (value & ~MXCSR_FLAGS) != DEFAULT_MXCSR && become_strict(guest);
}

/* The area that fxsave and xsave write. */
typedef struct saved_area {
    _Alignas(16) uint8_t x87_head[24];
    uint32_t mxcsr, mxcsr_mask;
    uint8_t x87_registers[128];
    uint8_t rest[352];
} saved_area;

static void copy_x87(saved_area *to, const saved_area *from)
{
    VG_(memcpy)(to->x87_head, from->x87_head, sizeof to->x87_head);
    VG_(memcpy)(to->x87_registers, from->x87_registers, sizeof to->x87_registers);
}

static void save_x87(const float_state *state, saved_area *area)
{
    saved_area own;
    __asm__ volatile("frstor %1; fxsave64 %0; fninit" : "=m"(own) : "m"(state->x87));
    hand_back_x87();
    copy_x87(area, &own);
}

static void restore_x87(float_state *state, const saved_area *area)
{
    saved_area own = {.mxcsr = __builtin_ia32_stmxcsr()};
    copy_x87(&own, area);
    __asm__ volatile("fxrstor64 %1; fnsave %0"
                     : "=m"(state->x87)
                     : "m"(own)
                     : "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8",
                       "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15");
    hand_back_x87();
}

/* For a whole area, Valgrind has done its part already. */
ULong cl_move_float_state(guest_state *guest, ULong word, ULong code, void *memory)
{
    enum { X87_PART = 1, MXCSR_PARTS = 6 };
    float_kind kind = (float_operation){.word = word}.kind;
    float_state *state = state_of(guest);
    saved_area *area = memory;
    uint64_t parts = kind == XSAVE || kind == XRSTOR ? guest->guest_RAX : UINT64_MAX;
    (void)code;
    cl_keep_float_flags(guest);
    if (kind == LOAD_MXCSR)
        return load_mxcsr(guest, *(const uint32_t *)memory);
    if (kind == STORE_MXCSR) {
        *(uint32_t *)memory = state->mxcsr;
    } else if (kind == FXSAVE || kind == XSAVE) {
        if (parts & X87_PART)
            save_x87(state, area);
        if (parts & MXCSR_PARTS)
            area->mxcsr = state->mxcsr;
    } else {
        if (parts & X87_PART && (kind == FXRSTOR || *(const uint8_t *)(area + 1) & X87_PART))
            restore_x87(state, area);
        else if (parts & X87_PART)
            state->x87 = empty_x87;
        return parts & MXCSR_PARTS && load_mxcsr(guest, area->mxcsr);
    }
    return false;
}
