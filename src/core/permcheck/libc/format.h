/* What the formats of printf and scanf have in common. */
#ifndef CL_PERMCHECK_LIBC_FORMAT_H
#define CL_PERMCHECK_LIBC_FORMAT_H

#include "core/permcheck/libc/arguments.h"

static inline uint32_t peek_letter(const letters *format)
{
    return letter_at(*format, 0);
}

/* Stays at the terminator. */
static inline uint32_t take_letter(letters *format)
{
    uint32_t letter = peek_letter(format);
    format->at += letter ? format->unit : 0;
    return letter;
}

static inline bool take_if(letters *format, uint32_t letter)
{
    return peek_letter(format) == letter && take_letter(format);
}

static inline bool is_among(uint32_t letter, const char *set)
{
    while (*set && (uint32_t)*set != letter)
        set++;
    return *set;
}

/* 0 if there are no digits. */
static inline size_t take_number(letters *format)
{
    size_t number = 0;
    while (peek_letter(format) - '0' < 10)
        number = min_size(10 * number + take_letter(format) - '0', INT32_MAX);
    return number;
}

/* The 2 of "2$", or 0. */
static inline size_t take_position(letters *format)
{
    letters rest = *format;
    size_t position = take_number(&rest);
    if (!position || !take_if(&rest, '$'))
        return 0;
    *format = rest;
    return position;
}

/* Moves past the next % that begins a conversion. */
static inline bool find_conversion(letters *format)
{
    for (uint32_t letter; (letter = take_letter(format));)
        if (letter == '%' && !take_if(format, '%'))
            return true;
    return false;
}

typedef struct length_modifier {
    size_t integer_size;
    bool is_long; /* so a letter is wide, and scanf's number a double */
    bool is_long_double;
} length_modifier;

static inline length_modifier take_modifier(letters *format)
{
    if (take_if(format, 'h'))
        return (length_modifier){.integer_size = take_if(format, 'h') ? 1 : 2};
    if (take_if(format, 'l'))
        return (length_modifier){8, true, take_if(format, 'l')};
    if (take_if(format, 'L') || take_if(format, 'q'))
        return (length_modifier){8, false, true};
    if (take_if(format, 'j') || take_if(format, 'z') || take_if(format, 'Z') ||
        take_if(format, 't'))
        return (length_modifier){.integer_size = 8};
    if (!take_if(format, 'w'))
        return (length_modifier){.integer_size = 4};
    /* C23's exact and fast widths. Of the fast ones only the least is sure to be written. */
    take_if(format, 'f');
    return (length_modifier){.integer_size = min_size(take_number(format) / 8, 8)};
}

#endif
