/* @FILE arguments, which stand for the words in that file, quoted as GCC has it. */
#ifndef CL_CLI_ARGUMENTS_RESPONSE_FILE_H
#define CL_CLI_ARGUMENTS_RESPONSE_FILE_H

#include "tools/cli/common/words.h"

/* Expands them up to a "--". One that names no file stays as it is, as with GCC. */
word_list expand_response_files(char **arguments);

/* The words in a text that is quoted in that way. */
word_list split_words(const char *line);

/* If the command is too long for the kernel, moves its arguments into such a file. */
void shorten_command(word_list *words);

#endif
