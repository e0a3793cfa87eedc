/* Strings, and lists of them such as a command line. */
#ifndef CL_CLI_COMMON_WORDS_H
#define CL_CLI_COMMON_WORDS_H

#include "report/vector.h"
#include "tools/cli/common/messages.h"

/* Always followed by a NULL, once it has an item. */
typedef VECTOR(char *) word_list;

__attribute__((format(printf, 1, 2))) char *format_text(const char *format, ...);
bool has_prefix(const char *string, const char *prefix);
bool has_suffix(const char *string, const char *suffix);

bool has_word(const word_list *list, const char *word);
void add_word(word_list *list, const char *word);
void add_words(word_list *list, const word_list *more);
#define ADD_WORDS(list, ...) add_word_array(list, (const char *const[]){__VA_ARGS__, NULL})
void add_word_array(word_list *list, const char *const *words);

#endif
