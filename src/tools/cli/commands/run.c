/* cloister run: builds an enclave if given sources, runs its main, and reports. An enclave
 * that is started by its own name comes here too. */
#include "tools/cli/arguments/response_file.h"
#include "tools/cli/commands/commands.h"
#include "tools/cli/running/conduct.h"
#include "tools/cli/running/enclave.h"
#include "tools/cli/running/under_valgrind.h"

static int run(options *o)
{
    bool needs_valgrind = o->check == CHECK_BINARY || o->check == CHECK_INIT;
    if (needs_valgrind && o->sweeps)
        die("run cannot sweep under --check=%s; use --check=access, or --fail-alloc N",
            o->check == CHECK_INIT ? "init" : "binary");
    session s = session_prepare(o, needs_valgrind ? run_under_valgrind : run_enclave);
    bool has_current_checker;
    s.target = enclave_to_run(o, &has_current_checker);
    s.profiles &= has_current_checker;
    s.runs_in_process = !needs_valgrind;
    return session_run(&s);
}

int command_run(char **arguments)
{
    options o = parse_options(arguments, FOR_RUN);
    return run(&o);
}

/* Autoconf, CMake and Meson read a probe's exit status as its answer, and probes leak freely. */
static bool is_probe(const char *path)
{
    return !strcmp(basename(path), "conftest") || has_prefix(basename(path), "cmTC_") ||
           strstr(path, "/meson-private/");
}

static options options_from_environment(const char *path)
{
    const char *setting = is_probe(path) ? "--check=none" : getenv("CLOISTER_OPTIONS");
    word_list words = split_words(setting ? setting : "");
    add_word(&words, "--");
    set_message_context("CLOISTER_OPTIONS: ");
    options o = parse_options(words.items, FOR_RUN);
    if (o.rest.count || o.program.count)
        die("'%s' is not an option of cloister run", (o.rest.count ? o.rest : o.program).items[0]);
    set_message_context("");
    return o;
}

int command_start(char **arguments)
{
    if (!arguments[0] || !*arguments[0])
        die("an enclave needs /proc to start by its own name");
    options o = options_from_environment(arguments[0]);
    o.own_name = arguments[1] ? arguments[1] : arguments[0];
    add_word(&o.inputs, arguments[0]);
    if (arguments[1])
        add_word_array(&o.program, (const char *const *)arguments + 2);
    return run(&o);
}
