#include "tools/cli/running/conduct.h"

#include "report/report.h"
#include "tools/cli/common/files.h"
#include "tools/cli/running/autosave.h"
#include "tools/cli/running/sweep.h"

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

int session_run(const session *s)
{
    const options *o = s->options;
    kept_stream kept = keep_stderr();
    bool autosaves = s->runs_in_process || o->sweeps;
    if (autosaves)
        autosave_start(s);
    int status = o->sweeps ? session_sweep(s) : s->run(s, session_checker(s), s->report);
    restore_stderr(&kept);
    if (autosaves)
        autosave_stop();
    if (o->fail_alloc && !json_object_get(s->report->body, "failed_allocation"))
        notice("nothing was made to fail: there were fewer than %" PRIu64 " allocations",
               o->fail_alloc);
    return session_finish(s, status);
}
