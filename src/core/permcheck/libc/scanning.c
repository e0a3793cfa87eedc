#include "core/permcheck/libc/scanning.h"

#include "core/permcheck/libc/format.h"

typedef struct target {
    size_t position; /* 0 for the next in turn */
    size_t size;     /* for a string, of one letter; 0 if nothing is assigned */
    bool is_string;
    bool is_counted; /* in the result, as all are but %n */
} target;

static bool skip_set(letters *format)
{
    take_if(format, '^');
    take_if(format, ']');
    for (uint32_t letter; (letter = take_letter(format));)
        if (letter == ']')
            return true;
    return false;
}

/* Returns whether the conversion is a known one. */
static bool take_target(letters *format, target *t)
{
    *t = (target){.position = take_position(format)};
    bool is_skipped = false;
    while (is_among(peek_letter(format), "*'I"))
        is_skipped |= take_letter(format) == '*';
    size_t width = take_number(format);
    bool allocates = take_if(format, 'm');
    length_modifier modifier = take_modifier(format);
    uint32_t letter = take_letter(format);
    size_t unit = modifier.is_long || letter == 'S' || letter == 'C' ? 4 : 1;
    size_t size;
    if (is_among(letter, "diouxXbn"))
        size = modifier.integer_size;
    else if (is_among(letter, "gfeaGFEA"))
        size = modifier.is_long_double ? 16 : modifier.is_long ? 8 : 4;
    else if (is_among(letter, "cC"))
        size = unit * max_size(width, 1);
    else if ((t->is_string = is_among(letter, "sS") || (letter == '[' && skip_set(format))))
        size = unit;
    else if (letter == 'p')
        size = sizeof(word);
    else
        return false;
    t->size = is_skipped ? 0 : allocates ? sizeof(word) : size;
    t->is_string &= !allocates;
    t->is_counted = letter != 'n';
    return true;
}

/* Every argument is a pointer. `position` counts from 1. */
static word advance_to(argument_list *list, size_t position)
{
    word place = 0;
    while (position--)
        place = next_argument(list, INTEGER_ARGUMENT);
    return place;
}

void cl_prepare_scanning(routine_call *call, const memory_rule *r)
{
    enum { MOST_POSITIONS = 4096 };
    letters format = {operand(call, r->at, 0), r->size};
    argument_list list = call->list = arguments_of(call, r);
    size_t count = 0;
    touch_string(call, format, ENDLESS, false);
    for (target t; find_conversion(&format);) {
        if (!take_target(&format, &t) || t.position > MOST_POSITIONS) {
            note_unknown_arguments(call, r);
            return;
        }
        count = t.position ? max_size(count, t.position) : count + !!t.size;
    }
    advance_to(&list, count);
    note_stack_words(call, r, &list);
}

/* The result does not tell whether a %n after the last assignment was reached. It is taken to have
 * been, unless the input had ended before anything was assigned. */
void cl_check_scanned(const routine_call *call, const memory_rule *r)
{
    letters format = {operand(call, r->at, 0), r->size};
    intptr_t left = (intptr_t)call->result;
    size_t turn = 0;
    for (target t; left >= 0 && find_conversion(&format) && take_target(&format, &t);) {
        if (!t.size || (t.is_counted && !left--))
            continue;
        argument_list list = call->list;
        word to = word_at(advance_to(&list, t.position ? t.position : ++turn));
        if (t.is_string)
            touch_string(call, (letters){to, t.size}, ENDLESS, true);
        else
            touch(call, to, t.size, true);
    }
}
