#include "tools/cli/running/program.h"

#include "report/log.h"
#include "tools/cli/common/file_copy.h"
#include "tools/cli/common/files.h"
#include "tools/cli/common/process.h"
#include "tools/cli/running/binary_engine.h"
#include "tools/cli/running/java.h"
#include "tools/cli/running/memcheck.h"
#include "tools/cli/running/sdk_enclaves.h"

#include <errno.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct checkers {
    const char *for_host;
    const char *for_enclaves;
    bool counts_callers;
} checkers;

static int run_with(const session *s, checkers given, cloister_report_t *report)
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
    (o->check == CHECK_BINARY ? add_program_with_agent : add_words)(&words, &o->program);
    FILE *log = fopen(log_path, "w+e");
    if (!log)
        die("cannot write %s: %s", log_path, strerror(errno));

    ADD_WORDS(&program.environment, preload_setting(&preloads),
              format_text("CLOISTER_LOG=%s", log_path));
    if (o->check != CHECK_NONE)
        ADD_WORDS(
            &program.environment,
            format_text("CLOISTER_CHECKER=reachable=%d %s", o->reports_reachable, given.for_host),
            format_text("CLOISTER_PARENT=%d", (int)getpid()),
            format_text("CLOISTER_CHILDREN=%d", o->checks_children));
    if (o->check != CHECK_NONE)
        prepare_for_enclaves(given.for_enclaves, given.counts_callers, &program.environment);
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
    if (o->check != CHECK_NONE)
        read_enclaves(report);
    return shell_status(status);
}

/* The allocation to fail is an enclave's, if the program is there to host one. */
int run_program(const session *s, const char *checker, cloister_report_t *report)
{
    static bool has_warned;
    bool is_under_valgrind = s->options->check == CHECK_BINARY || s->options->check == CHECK_INIT;
    file_copy file =
        map_file(s->options->fail_alloc || is_under_valgrind ? find_on_path(s->target) : NULL);
    if (is_under_valgrind && is_intel_host(file) && !has_warned)
        notice(
            "Valgrind cannot run an enclave of Intel's SDK, so this check will stop at the first; "
            "build it with Permcheck instead");
    has_warned = true;
    bool is_host = s->options->fail_alloc && (is_open_enclave_host(file) || is_intel_host(file));
    const char *for_host = is_host ? format_text("%s fail-alloc=0", checker) : checker;
    unmap_file(file);
    return run_with(s, (checkers){for_host, checker, false}, report);
}

int run_host(const session *s, const char *checker, cloister_report_t *report)
{
    return run_with(s, (checkers){"", checker, true}, report);
}
