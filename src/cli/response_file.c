#include "cli/response_file.h"

#include "cli/files.h"
#include "report/text_file.h"

#include <ctype.h>
#include <errno.h>

enum { MOST_FILES = 1000, MAX_FILE_SIZE = 64 << 20, LONG_COMMAND = 100000 };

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

static void expand(word_list *list, char *word, unsigned *files_read)
{
    size_t size;
    char *content = word[0] == '@' ? cl_read_text_file(word + 1, MAX_FILE_SIZE, &size) : NULL;
    if (!content && word[0] == '@' && errno != ENOENT)
        die("cannot read %s: %s", word + 1, strerror(errno));
    if (!content) {
        add_word(list, word);
        return;
    }
    if (++*files_read > MOST_FILES)
        die("%s: more than %d response files; does one name itself?", word + 1, MOST_FILES);
    for (char *at = content; (word = next_word(&at));)
        expand(list, word, files_read);
}

word_list expand_response_files(char **arguments)
{
    word_list list = {0};
    unsigned files_read = 0;
    for (; *arguments && strcmp(*arguments, "--") != 0; arguments++)
        expand(&list, *arguments, &files_read);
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
