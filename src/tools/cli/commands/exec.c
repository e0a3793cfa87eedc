/* cloister exec: runs an ordinary program with a preloaded library and reports on it. */
#include "tools/cli/commands/commands.h"
#include "tools/cli/running/conduct.h"
#include "tools/cli/running/program.h"

int command_exec(char **arguments)
{
    options o = parse_options(arguments, FOR_EXEC);
    if (!o.program.count)
        die("exec needs a program: cloister exec -- PROGRAM [ARGS]");
    if (o.check == CHECK_ACCESS)
        die("--check=access is built into a program, and exec then needs no option; --check=binary "
            "needs no rebuilding");
    add_word(&o.inputs, o.program.items[0]);
    session s = session_prepare(&o, run_program);
    s.target = o.program.items[0];
    return session_run(&s);
}
