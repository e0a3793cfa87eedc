/* One call of a routine in the catalog, and how its rules look at memory. */
#ifndef CL_PERMCHECK_LIBC_CALL_H
#define CL_PERMCHECK_LIBC_CALL_H

#include "core/permcheck/compiled/wrap.h"
#include "core/permcheck/libc/catalog.h"
#include "core/permcheck/libc/layout.h"
#include "core/permcheck/port.h"

#define ENDLESS (SIZE_MAX / 2)

typedef struct checked_function {
    word real;
    const char *name;
    _Atomic(const routine *) routine; /* found by the name, at the first call */
} checked_function;

/* A va_list, as the x86-64 ABI lays it out. */
typedef struct argument_list {
    uint32_t integer_offset; /* these two are into `saved`, of the next one of each class */
    uint32_t vector_offset;
    word stack;
    word saved;
} argument_list;

enum { INTEGER_REGISTERS = 6, VECTOR_REGISTERS = 8 };

typedef struct routine_call {
    /* These two together are what a va_list has in `saved`. */
    word registers[INTEGER_REGISTERS];
    uint8_t vectors[VECTOR_REGISTERS][16];
    word rax;
    checked_function *function;

    frame_record from;
    const routine *routine;
    word result;
    size_t stack_words;          /* of arguments; UNKNOWN_WORDS if they could not be counted */
    word remembered[MOST_RULES]; /* for each rule, what the call will overwrite */
    argument_list list;          /* likewise */
    running_routine_call outer;
} routine_call;

#define UNKNOWN_WORDS SIZE_MAX

_Static_assert(offsetof(routine_call, vectors) == CALL_VECTORS &&
                   offsetof(routine_call, rax) == CALL_RAX &&
                   offsetof(routine_call, function) == CALL_FUNCTION &&
                   sizeof(routine_call) <= CALL_SIZE && sizeof(checked_function) == FUNCTION_SIZE,
               "layout.h");

/* NULL, or an error's number in the place of an address. */
static inline bool is_absent(word address)
{
    return address < PAGE_BYTES;
}

static inline word word_at(word address)
{
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): callers know that it is there */
    return *(const unaligned_word *)address;
}

static inline uint32_t int_at(word address)
{
    typedef uint32_t __attribute__((may_alias, aligned(1))) unaligned_int;
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): likewise */
    return *(const unaligned_int *)address;
}

/* `otherwise` is for no operand. */
static inline word operand(const routine_call *call, unsigned which, word otherwise)
{
    unsigned number = which & OPERAND_NUMBER;
    if (!number)
        return otherwise;
    word value = number == RESULT              ? call->result
                 : number <= INTEGER_REGISTERS ? call->registers[number - 1]
                                               : call->from[number - INTEGER_REGISTERS + 1];
    if (which & OPERAND_IS_INDIRECT)
        return is_absent(value) ? 0 : word_at(value);
    return !(which & OPERAND_IS_INT) ? value : (int)value < 0 ? 0 : (uint32_t)value;
}

/* Returns whether the access is allowed. */
static inline bool touch(const routine_call *call, word address, size_t size, bool writes)
{
    return !size || is_absent(address) || summary_is_open(address, size) ||
           cl_check_access(ROUTINE_CALLER(call->from), address, size, writes);
}

/* A string whose letters are `unit` bytes: 1, or those of a wchar_t. */
typedef struct letters {
    word at;
    size_t unit;
} letters;

static inline uint32_t letter_at(letters string, size_t index)
{
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): no rule is for an absent string */
    return string.unit == 1 ? ((const uint8_t *)string.at)[index] : int_at(string.at + 4 * index);
}

/* With the terminator, if that comes within `most`. */
static inline size_t count_letters(letters string, size_t most)
{
    size_t length = string.unit == 1 ? cl_port_bytes_before((const void *)string.at, 0, most) : 0;
    while (string.unit != 1 && length < most && letter_at(string, length))
        length++;
    return min_size(length + 1, most);
}

static inline void touch_string(const routine_call *call, letters string, size_t most, bool writes)
{
    if (!is_absent(string.at))
        touch(call, string.at, count_letters(string, most) * string.unit, writes);
}

#endif
