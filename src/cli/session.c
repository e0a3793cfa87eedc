#include "cli/session.h"

#include "cli/files.h"
#include "report/report.h"

#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

/* The program shares our descriptors, and may close or redirect its standard error or our copy. */
typedef struct kept_stream {
    int copy;
    struct stat identity;
} kept_stream;

static kept_stream keep_stderr(void)
{
    enum { OUT_OF_THE_WAY = 100 };
    kept_stream kept = {.copy = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, OUT_OF_THE_WAY)};
    fstat(STDERR_FILENO, &kept.identity);
    return kept;
}

static void restore_stderr(const kept_stream *kept)
{
    struct stat now;
    if (!fstat(kept->copy, &now) && is_same_file(&now, &kept->identity))
        dup2(kept->copy, STDERR_FILENO);
}

session session_prepare(const options *o, program_runner *run)
{
    session s = {.options = o, .run = run, .report = checked(cloister_report_create())};
    word_list inputs = {0};
    add_words(&inputs, &o->inputs);
    add_words(&inputs, &o->suppressions);
    add_words(&inputs, &o->enclaves);
    s.json = o->json ? prepare_output(o->json, &inputs) : NULL;
    free(inputs.items);
    for (size_t i = 0; i < o->suppressions.count; i++) {
        char error[1024];
        if (cloister_report_suppress(s.report, o->suppressions.items[i], error, sizeof error))
            die("%s", error);
    }
    return s;
}

int session_finish(const session *s, int status)
{
    cloister_report_write_text(s->report, stderr);
    if (s->json)
        write_output(s->json, cloister_report_write_json, s->report);
    return cloister_report_count(s->report) ? STATUS_FINDINGS : status;
}

int session_run(const session *s)
{
    const options *o = s->options;
    kept_stream kept = keep_stderr();
    int status = o->sweeps ? session_sweep(s) : s->run(s, o->checker ? o->checker : "", s->report);
    restore_stderr(&kept);
    if (o->fail_alloc && !json_object_get(s->report->body, "failed_allocation"))
        notice("nothing was made to fail: there were fewer than %" PRIu64 " allocations",
               o->fail_alloc);
    return session_finish(s, status);
}
