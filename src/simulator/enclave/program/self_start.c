/* Nothing is relocated yet and there is no thread pointer, so this calls nothing. Copies are
 * volatile, or the compiler would make them calls. */
#include "simulator/enclave/program/self_start.h"

#include "simulator/abi/self_start.h"
#include "simulator/enclave/runtime/kernel.h"

#include <stdint.h>

/* Whatever links the enclave puts the command's path here. */
__attribute__((weak, visibility("hidden"))) char cl_command_path[1];

static void try_command(const volatile char *path, char *volatile *words, char **environment)
{
    kernel_call(SYS_execve, (long)path, (long)words, (long)environment, 0, 0, 0);
}

static const char *find_search_path(char **environment)
{
    for (; *environment; environment++) {
        const volatile char *e = *environment;
        if (e[0] == 'P' && e[1] == 'A' && e[2] == 'T' && e[3] == 'H' && e[4] == '=')
            return *environment + 5;
    }
    return "";
}

static void try_search_path(char *volatile *words, char **environment)
{
    static const char name[] = "/cloister";
    volatile char path[PATH_MAX];
    for (const char *at = find_search_path(environment); *at; at += *at == ':') {
        size_t length = 0;
        for (; *at && *at != ':'; at++)
            if (length < sizeof path - sizeof name)
                path[length++] = *at;
        for (size_t i = 0; i < sizeof name; i++)
            path[length + i] = name[i];
        if (length)
            try_command(path, words, environment);
    }
}

__attribute__((force_align_arg_pointer)) void cl_start_as_process(char **stack)
{
    static const char advice[] = "cloister: this enclave needs the `cloister` command, which is "
                                 "neither where it was at build time nor on PATH\n";
    size_t count = (uintptr_t)stack[0];
    char **environment = stack + count + 2;
    char self[PATH_MAX];
    long length =
        kernel_call(SYS_readlink, (long)"/proc/self/exe", (long)self, PATH_MAX - 1, 0, 0, 0);
    self[length > 0 ? length : 0] = '\0';

    char *volatile words[count + 4];
    words[0] = "cloister";
    words[1] = SELF_START_WORD;
    words[2] = self;
    for (size_t i = 0; i <= count; i++)
        words[3 + i] = stack[1 + i];
    try_command(cl_command_path, words, environment);
    try_search_path(words, environment);
    kernel_call(SYS_write, 2, (long)advice, sizeof advice - 1, 0, 0, 0);
    kernel_call(SYS_exit_group, 125, 0, 0, 0, 0, 0);
    __builtin_trap();
}
