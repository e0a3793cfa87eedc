/* What the parts of the command share. The command is short-lived: it frees little, and any error
 * of its own ends it. */
#ifndef CL_CLI_COMMON_WORDS_H
#define CL_CLI_COMMON_WORDS_H

#include "report/vector.h"

enum { STATUS_FINDINGS = 23, STATUS_FAILED = 125 };

/* Always followed by a NULL, once it has an item. */
typedef VECTOR(char *) word_list;

/* Prints "cloister: " and the message, and exits with STATUS_FAILED. */
__attribute__((format(printf, 1, 2))) _Noreturn void die(const char *format, ...);

/* The same, but carries on. */
__attribute__((format(printf, 1, 2))) void notice(const char *format, ...);

/* Returns `pointer`, unless it is NULL for lack of memory. */
__attribute__((returns_nonnull)) void *checked(void *pointer);

__attribute__((format(printf, 1, 2))) char *format_text(const char *format, ...);
bool has_prefix(const char *string, const char *prefix);
bool has_suffix(const char *string, const char *suffix);

void add_word(word_list *list, const char *word);
void add_words(word_list *list, const word_list *more);
#define ADD_WORDS(list, ...) add_word_array(list, (const char *const[]){__VA_ARGS__, NULL})
void add_word_array(word_list *list, const char *const *words);

/* The subcommands. Each gets the arguments after its name and returns the exit status. */
int command_run(char **arguments);
int command_cc(char **arguments);
int command_exec(char **arguments);
int command_report(char **arguments);
int command_size(char **arguments);
int command_conform(char **arguments);
int command_gdb(char **arguments);
int command_lldb(char **arguments);

/* The arguments for `run`, if a debugger started this process in an enclave's place. */
char **debuggee_arguments(char **arguments);

/* Prints the usage and exits. */
_Noreturn void show_help(void);

#endif
