/* cloister gdb and cloister lldb: the real debugger, with the plugin loaded. */
#include "core/base/bits.h"
#include "simulator/linker/image.h"
#include "tools/cli/commands/commands.h"
#include "tools/cli/common/files.h"

#include <errno.h>
#include <glob.h>
#include <unistd.h>

#define PLUGINS "share/cloister/debugger"

/* Names the enclave, so that the debugger's own `run ARGS` gives the enclave's arguments. */
#define DEBUGGEE "CLOISTER_DEBUGGEE"

/* A command from the debugger's shell inherits the variable too. */
static bool is_traced(void)
{
    char line[256];
    bool found = false;
    FILE *status = fopen("/proc/self/status", "re");
    while (status && fgets(line, sizeof line, status))
        found |= has_prefix(line, "TracerPid:") && !has_suffix(line, "\t0\n");
    if (status)
        fclose(status);
    return found;
}

char **debuggee_arguments(char **arguments)
{
    static word_list words;
    if (!getenv(DEBUGGEE) || !is_traced())
        return NULL;
    ADD_WORDS(&words, format_text("%s", getenv(DEBUGGEE)), "--");
    add_word_array(&words, (const char *const *)arguments);
    unsetenv(DEBUGGEE);
    return words.items;
}

static bool is_one_of(const char *word, const char *const *choices)
{
    while (*choices && strcmp(word, *choices) != 0)
        choices++;
    return *choices;
}

/* ./cloister is a script, which no debugger can load. */
static const char *loadable(const char *program)
{
    return !strcmp(basename(program), "cloister") ? installed_path("bin/cloister") : program;
}

/* An enclave stands for the command that runs it. `separator` is what comes before a program with
 * arguments, and `inspects` says that there is a process or a core already. */
static void add_arguments(word_list *words, char **arguments, const char *separator)
{
    static const char *const inspecting[] = {"-c",    "--core", "-core",        "-p",
                                             "--pid", "-pid",   "--attach-pid", NULL};
    const char *self = installed_path("bin/cloister");
    const char *enclave = NULL;
    bool inspects = false;
    char **at = arguments;
    for (; *at && strcmp(*at, separator) != 0; at++) {
        inspects |=
            is_one_of(*at, inspecting) || has_prefix(*at, "--core=") || has_prefix(*at, "--pid=");
        if (enclave || !is_image(*at, ENCLAVE_IMAGE))
            add_word(words, *at);
        else if (at[1] && at[1][0] != '-')
            add_word(words, self);
        else
            enclave = *at;
    }
    if (*at && !enclave && at[1] && is_image(at[1], ENCLAVE_IMAGE))
        enclave = *++at;
    if (enclave && inspects)
        add_word(words, self);
    else if (enclave && !setenv(DEBUGGEE, checked(realpath(enclave, NULL)), 1))
        ADD_WORDS(words, separator, self);
    else if (*at && at[1])
        ADD_WORDS(words, separator, loadable(*++at));
    if (*at)
        add_word_array(words, (const char *const *)at + 1);
}

static _Noreturn void become(const word_list *words, const char *packages)
{
    execvp(words->items[0], words->items);
    die("cannot run %s: %s; on Debian, install %s", words->items[0], strerror(errno), packages);
}

int command_gdb(char **arguments)
{
    word_list words = {0};
    ADD_WORDS(&words, "gdb", "-ix", installed_path(PLUGINS "/cloister_gdb.py"));
    add_arguments(&words, arguments, "--args");
    become(&words, "gdb");
}

/* The plugin is found by Python's path, so that its folder's name never meets LLDB's quoting.
 * Debian's LLDB 14 cannot find its own module either, nor what that needs if another Python is
 * first on $PATH. */
int command_lldb(char **arguments)
{
    const char *inherited = getenv("PYTHONPATH");
    char *path = installed_path(PLUGINS);
    glob_t own = {0};
    if (!glob("/usr/lib/llvm-14/lib/python3.*/dist-packages", 0, NULL, &own))
        path = format_text("%s:%s:/usr/lib/python3/dist-packages", path, own.gl_pathv[0]);
    setenv("PYTHONPATH", inherited ? format_text("%s:%s", path, inherited) : path, 1);

    word_list words = {0};
    ADD_WORDS(&words, "lldb", "-o", "command script import cloister_lldb");
    add_arguments(&words, arguments, "--");
    become(&words, "lldb and python3-lldb");
}
