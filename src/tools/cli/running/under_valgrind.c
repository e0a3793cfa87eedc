#include "tools/cli/running/under_valgrind.h"

#include "report/log.h"
#include "tools/cli/common/files.h"
#include "tools/cli/common/process.h"
#include "tools/cli/running/autosave.h"
#include "tools/cli/running/binary_engine.h"
#include "tools/cli/running/enclave.h"
#include "tools/cli/running/memcheck.h"

#include <inttypes.h>
#include <sys/wait.h>

enum {
    REPORT,
    CHECKER,
    ENCLAVE,
    NAME,
    WANTS_REGIONS,
    SETTINGS,
    PROGRAM = SETTINGS + sizeof(abi_settings) / 8
};

int run_under_valgrind(const session *s, const char *checker, cloister_report_t *report)
{
    char *log_path = scratch_path("log");
    char *report_path = scratch_path("report.json");
    uint64_t settings[PROGRAM - SETTINGS];
    memcpy(settings, &s->options->settings, sizeof settings);
    word_list words = {0};
    word_list preloads = {0};
    process inner = {.words = &words, .is_outlived = true};
    bool is_memcheck = s->options->check == CHECK_INIT;
    words = is_memcheck ? under_memcheck(NULL, &inner.environment, &preloads)
                        : under_binary_engine(log_path, true);
    if (is_memcheck)
        add_word(&inner.environment, preload_setting(&preloads));
    ADD_WORDS(&words, installed_path("bin/cloister"), RUN_INSIDE, report_path, checker, s->target,
              s->options->own_name ? s->options->own_name : s->target,
              report->wants_regions ? "yes" : "no");
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        add_word(&words, format_text("%" PRIu64, settings[i]));
    add_words(&words, &s->options->program);
    int status = run_process(&inner);
    free(words.items);

    if (is_memcheck)
        read_memchecks_findings(true, report);
    FILE *log = fopen(log_path, "re");
    if (log) {
        cl_log_read(log, report, &(log_reading){0});
        fclose(log);
    }
    json_t *saved = json_load_file(report_path, 0, NULL);
    if (!saved && WIFEXITED(status) && WEXITSTATUS(status) == STATUS_FAILED)
        exit(STATUS_FAILED); /* it has said why */
    if (!saved || !cl_report_take_saved(report, saved))
        cl_report_set_flag(report, "incomplete");
    json_decref(saved);
    return shell_status(status);
}

int command_run_inside(char **arguments)
{
    options o = {.check = CHECK_BINARY};
    uint64_t settings[PROGRAM - SETTINGS];
    for (size_t i = 0; i < PROGRAM; i++)
        if (!arguments[i])
            die(RUN_INSIDE " is only for cloister run --check=binary or init");
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        settings[i] = strtoull(arguments[SETTINGS + i], NULL, 10);
    memcpy(&o.settings, settings, sizeof settings);
    add_word_array(&o.program, (const char *const *)arguments + PROGRAM);
    o.own_name = arguments[NAME];
    session s = session_prepare(&o, run_enclave);
    s.target = arguments[ENCLAVE];
    s.outputs[JSON_OUTPUT] = arguments[REPORT];
    s.prints_nothing = true;
    s.report->wants_regions = !strcmp(arguments[WANTS_REGIONS], "yes");
    autosave_start(&s);
    int status = run_enclave(&s, arguments[CHECKER], s.report);
    autosave_stop();
    session_write_files(&s, false);
    return status;
}
