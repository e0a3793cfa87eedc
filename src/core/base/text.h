/* Builds a string in a fixed buffer, for code that has no printf. What does not fit is dropped but
 * still counted, so a pass with no buffer measures the text. */
#ifndef CL_BASE_TEXT_H
#define CL_BASE_TEXT_H

#include "core/base/bits.h"

typedef struct text {
    char *buffer; /* always terminated, if it has any capacity */
    size_t capacity;
    size_t length;
} text;

static inline text text_in(char *buffer, size_t capacity)
{
    if (capacity)
        buffer[0] = '\0';
    return (text){buffer, capacity, 0};
}

static inline uint64_t hash_text(uint64_t hash, const char *string)
{
    while (*string)
        hash = scramble(hash ^ hash >> 32 ^ (unsigned char)*string++);
    return hash;
}

void cl_text_add(text *t, const char *string);

/* Writes spaces as '+', and '+', '%' and all but printable ASCII as %XX. */
void cl_text_add_escaped(text *t, const char *string);

/* `radix` is 10 or 16. */
void cl_text_add_digits(text *t, uint64_t value, unsigned radix);

/* "1 byte", "2 bytes". */
void cl_text_add_count(text *t, uint64_t count, const char *noun);

/* "24 bytes in 1 block". */
void cl_text_add_amount(text *t, uint64_t bytes, uint64_t blocks);

#endif
