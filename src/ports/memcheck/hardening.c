#include "ports/memcheck/hardening.h"

#include "core/finding/eh_frame.h"
#include "core/finding/x86_decode.h"

#include <string.h>
#include <sys/mman.h>
#include <valgrind.h>

enum { NOP = 0x90, REX = 0x40, SP = 4, FURTHEST = 16 };

static bool decode(address_range function, uintptr_t at, x86_instruction *in)
{
    return range_holds(function, at, 1) &&
           cl_x86_decode((const uint8_t *)at, function.end - at, in);
}

static bool is_plain(const x86_instruction *in, unsigned opcode)
{
    return !in->map && in->opcode == opcode;
}

static bool is_call(const x86_instruction *in)
{
    return is_plain(in, 0xe8) || (is_plain(in, 0xff) && (in->modrm >> 3 & 7) == 2);
}

static bool is_jump(const x86_instruction *in)
{
    return is_plain(in, 0xe9) || is_plain(in, 0xeb);
}

static bool is_branch(const x86_instruction *in)
{
    return in->map <= 1 && (in->opcode & 0xf0) == (in->map ? 0x80 : 0x70);
}

static unsigned target_register(const x86_instruction *in)
{
    return (in->modrm >> 3 & 7) | (in->rex & X86_REX_R ? 8 : 0);
}

/* In four bytes, and with the flags as they were. The word below the stack pointer is dead. */
static void load_zero_instead(uintptr_t at, const x86_instruction *in)
{
    unsigned number = target_register(in);
    const uint8_t push_and_pop[] = {0x6a, 0, (uint8_t)(REX | number >> 3),
                                    (uint8_t)(0x58 | (number & 7))};
    memset((void *)at, NOP, in->length);
    memcpy((void *)at, push_and_pop, sizeof push_and_pop);
}

/* The address that was returned to, and the one that was expected, both become 0. */
static void remove_return_check(address_range function, uintptr_t back)
{
    uintptr_t actual = 0;
    uintptr_t expected = 0;
    x86_instruction in;
    x86_instruction load = {0};
    x86_instruction other = {0};
    uintptr_t at = back;
    for (int i = 0; i < FURTHEST && !(actual && expected) && decode(function, at, &in) &&
                    !is_call(&in) && !is_jump(&in) && !is_branch(&in);
         i++, at += in.length) {
        bool is_wide = in.rex & X86_REX_W;
        if (is_wide && is_plain(&in, 0x8b) && (in.modrm & 0xc7) == (0x40 | SP) && in.sib == 0x24 &&
            !(in.rex & (X86_REX_B | X86_REX_X)) && in.displacement == -8)
            actual = at, load = in;
        else if (is_wide && ((is_plain(&in, 0x8d) && (in.modrm & 0xc7) == 5 &&
                              at + in.length + (uintptr_t)(intptr_t)in.displacement == back) ||
                             ((is_plain(&in, 0x3d) || (is_plain(&in, 0x81) && in.modrm >= 0xf8)) &&
                              (uintptr_t)(intptr_t)in.immediate == back)))
            expected = at, other = in;
    }
    if (!actual || !expected)
        return;
    load_zero_instead(actual, &load);
    if (is_plain(&other, 0x8d))
        load_zero_instead(expected, &other);
    else /* a program at a fixed address compares with a constant */
        memset((void *)(expected + other.length - sizeof(int32_t)), 0, sizeof(int32_t));
}

static bool leaves_flags_alone(const x86_instruction *in)
{
    static const uint8_t moves[] = {0x63, 0x88, 0x89, 0x8a, 0x8b, 0x8d, NOP, 0xc6, 0xc7};
    static const uint8_t escaped[] = {0x10, 0x11, 0x1f, 0x28, 0x29, 0xb6, 0xb7, 0xbe, 0xbf};
    if (in->map)
        return in->map == 1 && memchr(escaped, in->opcode, sizeof escaped);
    return (in->opcode & 0xf0) == 0xb0 || memchr(moves, in->opcode, sizeof moves);
}

/* `condition` is false on the way that leads to `at`. */
static void remove_idle_move(address_range function, uintptr_t at, unsigned condition)
{
    x86_instruction in;
    for (int i = 0; i < FURTHEST && decode(function, at, &in); i++) {
        bool is_move = in.map == 1 && (in.opcode & 0xf0) == 0x40;
        if (is_move && in.opcode % 16 == condition && in.rex & X86_REX_W) {
            memset((void *)at, NOP, in.length);
            return;
        }
        if (!is_move && !is_jump(&in) && !is_branch(&in) && !leaves_flags_alone(&in))
            return;
        at += in.length + (is_jump(&in) ? (uintptr_t)(intptr_t)in.immediate : 0);
    }
}

/* No other code ORs a register into the stack pointer. */
static bool is_mixing(const uint8_t code[3])
{
    return (code[0] & ~X86_REX_R) == (REX | X86_REX_W) && code[1] == 0x09 &&
           (code[2] & 0xc7) == (0xc0 | SP);
}

static bool is_verw(const uint8_t code[3])
{
    return code[0] == 0x0f && !code[1] && (code[2] >> 3 & 7) == 5;
}

/* A quick look, with no regard to where instructions begin. */
static bool may_be_hardened(address_range code)
{
    const uint8_t *last = (const uint8_t *)code.end - 2;
    for (const uint8_t *at = (const uint8_t *)code.start; at < last; at++)
        if (is_mixing(at) || is_verw(at))
            return true;
    return false;
}

/* Returns whether the function also has its loads hardened. */
static bool remove_flushes(address_range function)
{
    bool mixes = false;
    x86_instruction in;
    for (uintptr_t at = function.start; decode(function, at, &in); at += in.length) {
        mixes |= in.length == 3 && is_mixing((const uint8_t *)at);
        if (in.map == 1 && is_verw((const uint8_t[]){0x0f, in.opcode, in.modrm}))
            memset((void *)at, NOP, in.length);
    }
    return mixes;
}

static void remove_checks(address_range function)
{
    x86_instruction in;
    for (uintptr_t at = function.start; decode(function, at, &in);) {
        at += in.length;
        if (is_call(&in)) {
            remove_return_check(function, at);
        } else if (is_branch(&in)) {
            remove_idle_move(function, at, in.opcode % 16);
            remove_idle_move(function, at + (uintptr_t)(intptr_t)in.immediate, in.opcode % 16 ^ 1);
        }
    }
}

static void remove_from_segment(const code_module *module)
{
    address_range pages = {align_down(module->code.start, PAGE_BYTES),
                           align_up(module->code.end, PAGE_BYTES)};
    if (mprotect((void *)pages.start, range_size(pages), PROT_READ | PROT_WRITE | PROT_EXEC))
        return;
    uintptr_t start = cl_nth_function(module, 0);
    for (size_t i = 1; start; i++) {
        uintptr_t next = cl_nth_function(module, i);
        address_range function = {start,
                                  next ? min_size(next, module->code.end) : module->code.end};
        if (range_holds(module->code, start, 1) && start < function.end &&
            may_be_hardened(function) && remove_flushes(function))
            remove_checks(function);
        start = next;
    }
    mprotect((void *)pages.start, range_size(pages), PROT_READ | PROT_EXEC);
    VALGRIND_DISCARD_TRANSLATIONS(pages.start, range_size(pages));
}

/* Most programs have none, and can be large. Hardened code has the first of these in nearly every
 * function, and the second is what follows a verw. */
static bool has_any(address_range code)
{
    static const char signs[][6] = {"\x48\xc1\xe0\x2f", "\x0f\xae\xf0\x0f\xae"};
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (memmem((const void *)code.start, range_size(code), signs[i], strlen(signs[i])))
            return true;
    return false;
}

void cl_remove_hardening(const loaded_image *image)
{
    code_module module;
    for (const program_header *h = image->headers; h < image->headers + image->header_count; h++)
        if (h->type == SEGMENT_LOAD && !(h->flags & SEGMENT_WRITABLE) &&
            cl_code_module_find(image, segment_range(image, h).start, &module) &&
            has_any(module.code))
            remove_from_segment(&module);
}
