/* cloister exec: runs an ordinary program with a preloaded library, and reads its log. */
#include "report/log.h"
#include "tools/cli/commands/commands.h"
#include "tools/cli/common/files.h"
#include "tools/cli/common/process.h"
#include "tools/cli/running/binary_engine.h"
#include "tools/cli/running/conduct.h"
#include "tools/cli/running/memcheck.h"
#include "tools/cli/running/session.h"

#include <errno.h>
#include <sys/wait.h>
#include <unistd.h>

static int run_program(const session *s, const char *checker, cloister_report_t *report)
{
    const options *o = s->options;
    char *log_path = scratch_path("log");
    word_list words = {0};
    word_list preloads = {0};
    process program = {.words = &words, .is_outlived = true};
    add_word(&preloads,
             installed_path(o->check == CHECK_NONE ? "lib/libcloister-heap-preload.so"
                                                   : "lib/libcloister-debugmalloc-preload.so"));
    if (o->check == CHECK_BINARY)
        words = under_binary_engine(log_path, false);
    else if (o->check == CHECK_INIT)
        words = under_memcheck(s->target, &program.environment, &preloads);
    add_words(&words, &o->program);
    FILE *log = fopen(log_path, "w+e");
    if (!log)
        die("cannot write %s: %s", log_path, strerror(errno));

    ADD_WORDS(&program.environment, preload_setting(&preloads),
              format_text("CLOISTER_LOG=%s", log_path));
    if (o->check != CHECK_NONE)
        ADD_WORDS(&program.environment,
                  format_text("CLOISTER_CHECKER=reachable=%d %s", o->reports_reachable, checker),
                  format_text("CLOISTER_PARENT=%d", (int)getpid()),
                  format_text("CLOISTER_CHILDREN=%d", o->checks_children));
    int status = run_process(&program);

    free(words.items);

    if (o->check == CHECK_INIT && status != W_EXITCODE(127, 0))
        read_memchecks_findings(false, report);
    log_reading reading = {0};
    cl_log_read(log, report, &reading);
    fclose(log);
    if (o->check != CHECK_NONE && !reading.records && status != W_EXITCODE(127, 0))
        die("%s ran unchecked: a program that is static or set-user-ID ignores LD_PRELOAD",
            s->target);
    return shell_status(status);
}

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
