#include "build_config.h"
#include "simulator/abi/self_start.h"
#include "tools/cli/arguments/usage.h"
#include "tools/cli/commands/commands.h"
#include "tools/cli/common/words.h"
#include "tools/cli/running/under_valgrind.h"

#include <stdio.h>

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        int (*run)(char **arguments);
    } commands[] = {{"run", command_run},
                    {"cc", command_cc},
                    {"c++", command_cxx},
                    {"exec", command_exec},
                    {"report", command_report},
                    {"conform", command_conform},
                    {"gdb", command_gdb},
                    {"lldb", command_lldb},
                    {"size", command_size},
                    {RUN_INSIDE, command_run_inside},
                    {SELF_START_WORD, command_start}};

    char **debuggee = argc ? debuggee_arguments(argv + 1) : NULL;
    if (debuggee)
        return command_run(debuggee);
    if (argc < 2) {
        print_usage(stderr);
        return STATUS_FAILED;
    }
    const char *name = argv[1];
    if (!strcmp(name, "--help") || !strcmp(name, "-h") || !strcmp(name, "help"))
        show_help();
    if (!strcmp(name, "--version"))
        return puts("cloister " CLOISTER_VERSION) < 0 ? STATUS_FAILED : 0;
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        if (!strcmp(name, commands[i].name))
            return commands[i].run(argv + 2);
    die("there is no command '%s'; see cloister --help", name);
}
