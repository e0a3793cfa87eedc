/* cloister run: builds an enclave if given sources, runs its main, and reports. */
#include "tools/cli/commands/commands.h"
#include "tools/cli/running/conduct.h"
#include "tools/cli/running/enclave.h"
#include "tools/cli/running/under_valgrind.h"

int command_run(char **arguments)
{
    options o = parse_options(arguments, FOR_RUN);
    if (o.check == CHECK_BINARY && o.sweeps)
        die("run cannot sweep under --check=binary; use --check=access, or --fail-alloc N");
    session s =
        session_prepare(&o, o.check == CHECK_BINARY ? run_under_binary_engine : run_enclave);
    bool has_current_checker;
    s.target = enclave_to_run(&o, &has_current_checker);
    s.profiles &= has_current_checker;
    s.runs_in_process = o.check != CHECK_BINARY;
    return session_run(&s);
}
