/* cloister cc and cloister c++: the compiler, for an enclave. */
#include "tools/cli/commands/commands.h"
#include "tools/cli/compile/compiler.h"

static int compile(char **arguments, bool is_for_cxx)
{
    options o = parse_options(arguments, FOR_CC);
    o.is_for_cxx = is_for_cxx;
    if (o.program.count)
        die("%s takes no program arguments; did you mean cloister run?", is_for_cxx ? "c++" : "cc");
    build_enclave(&o, NULL);
    return 0;
}

int command_cc(char **arguments)
{
    return compile(arguments, false);
}

int command_cxx(char **arguments)
{
    return compile(arguments, true);
}
