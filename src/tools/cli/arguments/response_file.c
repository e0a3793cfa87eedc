#include "tools/cli/arguments/response_file.h"

#include "core/base/bits.h"
#include "report/text_file.h"
#include "tools/cli/common/files.h"

#include <ctype.h>
#include <errno.h>

enum { MOST_FILES = 1000, MAX_TOTAL_MIB = 64, LONG_COMMAND = 100000 };

/* Unquotes the word at `*at` in place, and moves past it. Returns NULL at the end. */
static char *next_word(char **at)
{
    char *in = *at;
    while (isspace((unsigned char)*in))
        in++;
    if (!*in)
        return NULL;
    char *word = in;
    char *out = in;
    for (char quote = 0; *in && (quote || !isspace((unsigned char)*in)); in++) {
        if (*in == '\\' && in[1])
            *out++ = *++in;
        else if (quote ? *in == quote : *in == '"' || *in == '\'')
            quote = (char)(quote ? 0 : *in);
        else
            *out++ = *in;
    }
    *at = in + (*in != '\0');
    *out = '\0';
    return word;
}

word_list split_words(const char *line)
{
    word_list list = {0};
    for (char *at = format_text("%s", line), *word; (word = next_word(&at));)
        add_word(&list, word);
    return list;
}

/* Of all the files together, since one may name another many times over. */
typedef struct amount_read {
    unsigned files;
    size_t bytes;
} amount_read;

static void expand(word_list *list, char *word, amount_read *total)
{
    size_t size;
    char *content = word[0] == '@' ? cl_read_text_file(word + 1, MAX_TOTAL_MIB * MIB, &size) : NULL;
    if (!content && word[0] == '@' && errno != ENOENT)
        die("cannot read %s: %s", word + 1, cl_why_unread(errno, MAX_TOTAL_MIB * MIB).text);
    if (!content) {
        add_word(list, word);
        return;
    }
    if (++total->files > MOST_FILES)
        die("%s: more than %d response files; does one name itself?", word + 1, MOST_FILES);
    if ((total->bytes += size) > MAX_TOTAL_MIB * MIB)
        die("%s: the response files add up to more than the limit of %d MiB; does one name itself?",
            word + 1, MAX_TOTAL_MIB);
    for (char *at = content; (word = next_word(&at));)
        expand(list, word, total);
}

word_list expand_response_files(char **arguments)
{
    word_list list = {0};
    amount_read total = {0};
    for (; *arguments && strcmp(*arguments, "--") != 0; arguments++)
        expand(&list, *arguments, &total);
    add_word_array(&list, (const char *const *)arguments);
    return list;
}

void shorten_command(word_list *words)
{
    size_t length = 0;
    for (size_t i = 0; i < words->count; i++)
        length += strlen(words->items[i]) + 1 + sizeof(char *);
    if (length < LONG_COMMAND)
        return;

    char *path = scratch_path("arguments");
    FILE *stream = fopen(path, "we");
    for (size_t i = 1; stream && i < words->count; i++) {
        fputc('"', stream);
        for (const char *at = words->items[i]; *at; at++)
            fprintf(stream, strchr("\"\\", *at) ? "\\%c" : "%c", *at);
        fputs("\"\n", stream);
    }
    if (!stream || fclose(stream))
        die("cannot write %s: %s", path, strerror(errno));
    words->count = 1;
    add_word(words, format_text("@%s", path));
}
