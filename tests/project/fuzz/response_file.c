/* A response file that every @NAME stands for, a few times over. The words are then written out as
 * a long command's are, and must read back the same. */
#include "tools/cli/arguments/response_file.h"
#include "project/fuzz/target.h"
#include "tools/cli/common/files.h"

#include <errno.h>

enum { MOST_READS = 3, PADDING = 100000 };

static const char *input_path;
static char *contents[MOST_READS + 1]; /* which the command never frees */
static size_t read_count;
static size_t read_limit;

char *__real_cl_read_text_file(const char *path, size_t limit, size_t *size);
char *__wrap_cl_read_text_file(const char *path, size_t limit, size_t *size);

/* Broken UTF-16 would end the command, so here it is a missing file. */
char *__wrap_cl_read_text_file(const char *path, size_t limit, size_t *size)
{
    (void)path;
    char *content =
        read_count < read_limit ? __real_cl_read_text_file(input_path, limit, size) : NULL;
    if (content)
        contents[read_count++] = content;
    errno = ENOENT;
    return content;
}

char *scratch_path(const char *name)
{
    (void)name;
    return (char *)input_path;
}

static void require_same_when_shortened(word_list *words)
{
    static char program[PADDING];
    word_list command = {0};
    add_word(&command, memset(program, 'c', PADDING - 1));
    add_words(&command, words);
    shorten_command(&command);
    REQUIRE(command.count == 2);

    read_limit = read_count + 1;
    word_list again = expand_response_files(command.items + 1);
    REQUIRE(again.count == words->count);
    /* Unquoting can join up a byte-order mark, which our reader drops and a compiler's keeps. */
    for (size_t i = 0; i < words->count; i++)
        REQUIRE(!strcmp(again.items[i], words->items[i]) ||
                strstr(words->items[i], "\xef\xbb\xbf"));
    free(again.items);
    free(command.items[1]);
    free(command.items);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input_path = as_file(data, size);
    read_limit = MOST_READS;
    word_list words = expand_response_files((char *[]){"@input", NULL});
    require_same_when_shortened(&words);
    free(words.items);
    while (read_count)
        free(contents[--read_count]);
    return 0;
}
