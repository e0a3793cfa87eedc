/* <error.h> and <execinfo.h>. */
#include "core/finding/unwind.h"
#include "simulator/enclave/glibc/supplied.h"
#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/runtime/state.h"

#include <dlfcn.h>
#include <errno.h>
#include <error.h>
#include <execinfo.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

SUPPLIED unsigned error_message_count;
SUPPLIED int error_one_per_line;
SUPPLIED void (*error_print_progname)(void);

static void complain(int status, int number, const char *file, unsigned line, const char *format,
                     va_list list)
{
    fflush(stdout);
    flockfile(stderr);
    if (error_print_progname)
        error_print_progname();
    else
        fprintf(stderr, file ? "%s:" : "%s: ", program_invocation_name);
    if (file)
        fprintf(stderr, "%s:%u: ", file, line);
    vfprintf(stderr, format, list);
    fprintf(stderr, number ? ": %s\n" : "\n", strerror(number));
    error_message_count++;
    funlockfile(stderr);
    if (status)
        exit(status);
}

SUPPLIED void error(int status, int number, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    complain(status, number, NULL, 0, format, list);
    va_end(list);
}

SUPPLIED void error_at_line(int status, int number, const char *file, unsigned line,
                            const char *format, ...)
{
    static const char *last_file;
    static unsigned last_line;
    if (error_one_per_line && file && last_file && line == last_line && !strcmp(file, last_file))
        return;
    last_file = file;
    last_line = line;
    va_list list;
    va_start(list, format);
    complain(status, number, file, line, format, list);
    va_end(list);
}

static bool rule_at(void *readable, uintptr_t pc, bool in_call, unwind_rule *rule)
{
    code_module code;
    (void)readable;
    if (!cl_find_module(pc, &code))
        return false;
    *rule = cl_unwind_rule(&code, pc, in_call);
    return true;
}

SUPPLIED int backtrace(void **addresses, int most)
{
    unwind_state caller = CALLER_STATE();
    address_range readable = {caller.sp, cl_stack_end(caller.sp)};
    uintptr_t *pcs = (uintptr_t *)addresses;
    size_t depth =
        most > 0 ? unwind_from(caller, true, rule_at, the_one_stack, &readable, pcs, (size_t)most)
                 : 0;
    for (size_t i = 0; i < depth; i++)
        pcs[i]++; /* to the return address */
    return (int)depth;
}

/* As snprintf. */
static size_t describe(char *to, size_t room, void *address)
{
    Dl_info where;
    if (!dladdr(address, &where))
        return (size_t)snprintf(to, room, "[%p]", address);
    char *start = where.dli_sname ? where.dli_saddr : where.dli_fbase;
    return (size_t)snprintf(to, room, "%s(%s+%#tx) [%p]", where.dli_fname,
                            where.dli_sname ? where.dli_sname : "", (char *)address - start,
                            address);
}

/* The list and its strings are one block. */
SUPPLIED char **backtrace_symbols(void *const *addresses, int count)
{
    size_t size = (size_t)count * sizeof(char *);
    for (int i = 0; i < count; i++)
        size += describe(NULL, 0, addresses[i]) + 1;
    char **names = malloc(size + 1);
    char *next = names ? (char *)(names + count) : NULL;
    for (int i = 0; names && i < count; i++) {
        names[i] = next;
        next += describe(next, (size_t)((char *)names + size - next), addresses[i]) + 1;
    }
    return names;
}

SUPPLIED void backtrace_symbols_fd(void *const *addresses, int count, int file)
{
    char line[1024];
    for (int i = 0; i < count; i++) {
        describe(line, sizeof line, addresses[i]);
        dprintf(file, "%s\n", line);
    }
}
