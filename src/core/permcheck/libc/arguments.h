/* Goes through the variable arguments of a call, as va_arg would. */
#ifndef CL_PERMCHECK_LIBC_ARGUMENTS_H
#define CL_PERMCHECK_LIBC_ARGUMENTS_H

#include "core/permcheck/libc/call.h"

typedef enum argument_class {
    NO_ARGUMENT,
    INTEGER_ARGUMENT, /* pointers too */
    DOUBLE_ARGUMENT,
    LONG_DOUBLE_ARGUMENT
} argument_class;

static inline word first_on_stack(const routine_call *call)
{
    return (word)(call->from + 2);
}

/* A copy of the rule's va_list if it has one, and otherwise the arguments that follow `at`. */
static inline argument_list arguments_of(const routine_call *call, const memory_rule *r)
{
    word list = operand(call, r->count, 0);
    if (list)
        return *(const argument_list *)list;
    return (argument_list){8U * r->at, CALL_VECTORS, first_on_stack(call), (word)call->registers};
}

/* Returns the argument's address. It is not read, since a format may ask for more than there is. */
static inline word next_argument(argument_list *list, argument_class class)
{
    if (class == INTEGER_ARGUMENT && list->integer_offset < CALL_VECTORS)
        return list->saved + (list->integer_offset += 8) - 8;
    if (class == DOUBLE_ARGUMENT && list->vector_offset < CALL_RAX)
        return list->saved + (list->vector_offset += 16) - 16;
    size_t size = class == LONG_DOUBLE_ARGUMENT ? 16 : 8;
    list->stack = align_up(list->stack, size) + size;
    return list->stack - size;
}

/* For a list that has been gone through to its end. */
static inline void note_stack_words(routine_call *call, const memory_rule *r,
                                    const argument_list *list)
{
    if (!r->count)
        call->stack_words = (list->stack - first_on_stack(call)) / 8;
}

static inline void note_unknown_arguments(routine_call *call, const memory_rule *r)
{
    if (!r->count)
        call->stack_words = UNKNOWN_WORDS;
}

#endif
