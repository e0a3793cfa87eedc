#include "core/base/text.h"

static void add_char(text *t, char c)
{
    if (t->length + 1 < t->capacity) {
        t->buffer[t->length] = c;
        t->buffer[t->length + 1] = '\0';
    }
    t->length++;
}

void cl_text_add(text *t, const char *string)
{
    while (*string)
        add_char(t, *string++);
}

void cl_text_add_escaped(text *t, const char *string)
{
    for (; *string; string++) {
        unsigned char c = (unsigned char)*string;
        if (c == ' ') {
            add_char(t, '+');
        } else if (c > ' ' && c < 0x7f && c != '+' && c != '%') {
            add_char(t, *string);
        } else {
            cl_text_add(t, c < 16 ? "%0" : "%");
            cl_text_add_digits(t, c, 16);
        }
    }
}

void cl_text_add_digits(text *t, uint64_t value, unsigned radix)
{
    char digits[20];
    size_t count = 0;
    do {
        digits[count++] = "0123456789abcdef"[value % radix];
        value /= radix;
    } while (value);
    while (count)
        add_char(t, digits[--count]);
}

void cl_text_add_count(text *t, uint64_t count, const char *noun)
{
    cl_text_add_digits(t, count, 10);
    add_char(t, ' ');
    cl_text_add(t, noun);
    if (count != 1)
        add_char(t, 's');
}

void cl_text_add_amount(text *t, uint64_t bytes, uint64_t blocks)
{
    cl_text_add_count(t, bytes, "byte");
    cl_text_add(t, " in ");
    cl_text_add_count(t, blocks, "block");
}
