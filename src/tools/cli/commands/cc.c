/* cloister cc: the compiler, for an enclave. */
#include "tools/cli/commands/commands.h"
#include "tools/cli/compile/compiler.h"

int command_cc(char **arguments)
{
    options o = parse_options(arguments, FOR_CC);
    if (o.program.count)
        die("cc takes no program arguments; did you mean cloister run?");
    build_enclave(&o, NULL);
    return 0;
}
