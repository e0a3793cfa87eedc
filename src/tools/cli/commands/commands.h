/* The subcommands. Each gets the arguments after its name and returns the exit status. */
#ifndef CL_CLI_COMMANDS_COMMANDS_H
#define CL_CLI_COMMANDS_COMMANDS_H

int command_run(char **arguments);
int command_start(char **arguments);
int command_cc(char **arguments);
int command_cxx(char **arguments);
int command_exec(char **arguments);
int command_report(char **arguments);
int command_size(char **arguments);
int command_conform(char **arguments);
int command_gdb(char **arguments);
int command_lldb(char **arguments);

/* The arguments for `run`, if a debugger started this process in an enclave's place. */
char **debuggee_arguments(char **arguments);

#endif
