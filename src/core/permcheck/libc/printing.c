/* A conversion that is not known here may be one that the program has registered, with arguments of
 * any type. So nothing after it is checked. */
#include "core/permcheck/libc/printing.h"

#include "core/permcheck/libc/conversions.h"
#include "core/permcheck/libc/format.h"

enum { MOST_POSITIONS = 128 };

typedef struct argument_use {
    argument_class class;
    size_t position; /* 0 for the next in turn */
} argument_use;

enum { WIDTH, PRECISION, VALUE, USES };

typedef struct conversion {
    argument_use uses[USES];
    size_t precision; /* if it is in the format; otherwise ENDLESS */
    length_modifier modifier;
    uint32_t letter;
} conversion;

static bool take_star(letters *format, argument_use *use)
{
    if (!take_if(format, '*'))
        return false;
    *use = (argument_use){INTEGER_ARGUMENT, take_position(format)};
    return true;
}

/* Returns whether it is a known one. */
static bool take_conversion(letters *format, conversion *c)
{
    *c = (conversion){.uses[VALUE].position = take_position(format), .precision = ENDLESS};
    while (is_among(peek_letter(format), "-+ #0'I"))
        take_letter(format);
    if (!take_star(format, &c->uses[WIDTH]))
        take_number(format);
    if (take_if(format, '.') && !take_star(format, &c->uses[PRECISION]))
        c->precision = take_number(format);
    c->modifier = take_modifier(format);
    c->letter = take_letter(format);
    if (is_among(c->letter, "sduxcpioXnSCbB"))
        c->uses[VALUE].class = INTEGER_ARGUMENT;
    else if (is_among(c->letter, "gfeaGFEA"))
        c->uses[VALUE].class = c->modifier.is_long_double ? LONG_DOUBLE_ARGUMENT : DOUBLE_ARGUMENT;
    return c->uses[VALUE].class || is_among(c->letter, "m%");
}

/* `places` has the address of each argument that it uses. */
static void check_conversion(const routine_call *call, const conversion *c, const word places[USES],
                             size_t format_unit)
{
    if (c->letter == 'n')
        touch(call, word_at(places[VALUE]), c->modifier.integer_size, true);
    if (c->letter != 's' && c->letter != 'S')
        return;
    letters string = {word_at(places[VALUE]), c->letter == 'S' || c->modifier.is_long ? 4 : 1};
    size_t most = c->precision;
    if (places[PRECISION] && (int32_t)int_at(places[PRECISION]) >= 0)
        most = int_at(places[PRECISION]);
    /* A precision counts what is put out. */
    if (string.unit > format_unit && !is_absent(string.at))
        most = cl_wide_letters_within(string.at, most);
    touch_string(call, string, most, false);
}

/* Where an argument lies depends on the classes of all those before it, so they come first. Returns
 * how many there are, or 0 if the format leaves that open. */
static size_t classify(letters format, uint8_t classes[MOST_POSITIONS])
{
    size_t count = 0;
    for (conversion c; find_conversion(&format);) {
        if (!take_conversion(&format, &c))
            return 0;
        for (const argument_use *use = c.uses; use < c.uses + USES; use++) {
            if (!use->class)
                continue;
            if (!use->position || use->position > MOST_POSITIONS)
                return 0;
            classes[use->position - 1] = (uint8_t)use->class;
            count = max_size(count, use->position);
        }
    }
    return count;
}

/* glibc takes an argument that no conversion names for an int. */
static word advance_to(argument_list *list, const uint8_t *classes, size_t position)
{
    word place = 0;
    for (size_t i = 0; i < position; i++)
        place = next_argument(list, classes[i] ? classes[i] : INTEGER_ARGUMENT);
    return place;
}

static __attribute__((noinline)) bool check_by_position(const routine_call *call, letters format,
                                                        argument_list *list)
{
    uint8_t classes[MOST_POSITIONS] = {0};
    size_t count = classify(format, classes);
    for (conversion c; count && find_conversion(&format) && take_conversion(&format, &c);) {
        word places[USES] = {0};
        for (size_t i = 0; i < USES; i++) {
            argument_list copy = *list;
            if (c.uses[i].class)
                places[i] = advance_to(&copy, classes, c.uses[i].position);
        }
        check_conversion(call, &c, places, format.unit);
    }
    advance_to(list, classes, count);
    return count;
}

/* Returns whether it has gone through all the arguments. */
static bool check_conversions(const routine_call *call, letters whole, argument_list *list)
{
    letters format = whole;
    for (conversion c; find_conversion(&format);) {
        word places[USES] = {0};
        if (!take_conversion(&format, &c))
            return false;
        if (c.uses[WIDTH].position || c.uses[PRECISION].position || c.uses[VALUE].position)
            return check_by_position(call, whole, list);
        for (size_t i = 0; i < USES; i++)
            if (c.uses[i].class)
                places[i] = next_argument(list, c.uses[i].class);
        check_conversion(call, &c, places, format.unit);
    }
    return true;
}

void cl_check_printing(routine_call *call, const memory_rule *r)
{
    letters format = {operand(call, r->at, 0), r->size};
    argument_list list = arguments_of(call, r);
    touch_string(call, format, ENDLESS, false);
    if (check_conversions(call, format, &list))
        note_stack_words(call, r, &list);
    else
        note_unknown_arguments(call, r);
}
