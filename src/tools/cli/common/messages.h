/* The command is short-lived: it frees little, and any error of its own ends it. */
#ifndef CL_CLI_COMMON_MESSAGES_H
#define CL_CLI_COMMON_MESSAGES_H

enum { STATUS_FINDINGS = 23, STATUS_FAILED = 125 };

/* Prints "cloister: " and the message, and exits with STATUS_FAILED. */
__attribute__((format(printf, 1, 2))) _Noreturn void die(const char *format, ...);

/* The same, but carries on. */
__attribute__((format(printf, 1, 2))) void notice(const char *format, ...);

/* Sets what stands before each message from now on. */
void set_message_context(const char *prefix);

/* Returns `pointer`, unless it is NULL for lack of memory. */
__attribute__((returns_nonnull)) void *checked(void *pointer);

#endif
