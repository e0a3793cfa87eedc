#include "tools/cli/common/words.h"

#include <stdarg.h>
#include <stdio.h>

char *format_text(const char *format, ...)
{
    char *result;
    va_list list;
    va_start(list, format);
    int length = vasprintf(&result, format, list);
    va_end(list);
    return checked(length < 0 ? NULL : result);
}

bool has_prefix(const char *string, const char *prefix)
{
    return !strncmp(string, prefix, strlen(prefix));
}

bool has_suffix(const char *string, const char *suffix)
{
    size_t length = strlen(string);
    return length >= strlen(suffix) && !strcmp(string + length - strlen(suffix), suffix);
}

bool has_word(const word_list *list, const char *word)
{
    for (size_t i = 0; i < list->count; i++)
        if (!strcmp(list->items[i], word))
            return true;
    return false;
}

void add_word(word_list *list, const char *word)
{
    if (!VECTOR_PUSH(list, (char *)word) || !VECTOR_PUSH(list, NULL))
        die("out of memory");
    list->count--;
}

void add_word_array(word_list *list, const char *const *words)
{
    while (words && *words)
        add_word(list, *words++);
}

void add_words(word_list *list, const word_list *more)
{
    add_word_array(list, (const char *const *)more->items);
}
