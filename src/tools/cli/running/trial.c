#include "tools/cli/running/trial.h"

#include "report/report.h"
#include "tools/cli/common/files.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* A terminal, or a pipe that nobody writes to, gives none. */
int capture_input(void)
{
    enum { PATIENCE_MS = 500 };
    char piece[65536];
    int copy = memfd_create("input", MFD_CLOEXEC);
    struct pollfd input = {STDIN_FILENO, POLLIN, 0};
    if (copy < 0)
        die("cannot keep the program's input: %s", strerror(errno));
    if (isatty(STDIN_FILENO))
        return copy;
    if (poll(&input, 1, PATIENCE_MS) <= 0) {
        notice("nothing has come on standard input, so the runs get none; a file can be replayed");
        return copy;
    }
    size_t total = 0;
    for (ssize_t got; (got = read(STDIN_FILENO, piece, sizeof piece)) > 0;)
        if ((total += (size_t)got) > (size_t)1 << 30 || write(copy, piece, (size_t)got) != got)
            die("the program's input has to be replayed, and more than 1 GiB cannot be kept");
    return copy;
}

static _Noreturn void be_child(const session *s, const trial *t, const char *result_path)
{
    int nothing = open("/dev/null", O_WRONLY | O_CLOEXEC);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    lseek(t->input, 0, SEEK_SET);
    dup2(t->input, STDIN_FILENO);
    if (t->time_limit > 0) {
        setpgid(0, 0);
        dup2(nothing, STDOUT_FILENO);
        dup2(nothing, STDERR_FILENO);
    }
    if (t->output)
        dup2(t->output, STDOUT_FILENO);
    cloister_report_t *report = checked(cloister_report_create());
    report->wants_regions = s->report->wants_regions;
    int status = s->run(s, t->checker, report);
    cl_report_settle(report);
    json_t *result =
        json_pack("{si sO sO}", "status", status, "body", report->body, "sites", report->sites);
    _exit(json_dump_file(result, result_path, JSON_COMPACT) ? STATUS_FAILED : 0);
}

void run_trial(const session *s, trial *t)
{
    char *result_path = scratch_path("trial.json");
    double start = now();
    unlink(result_path);
    pid_t child = fork();
    if (child < 0)
        die("cannot start a run: %s", strerror(errno));
    if (!child)
        be_child(s, t, result_path);

    int status = 0;
    while (!waitpid(child, &status, t->time_limit > 0 ? WNOHANG : 0)) {
        if (now() - start > t->time_limit)
            kill(-child, SIGKILL);
        nanosleep(&(struct timespec){.tv_nsec = 500000}, NULL);
    }
    t->seconds = now() - start;
    t->status = status;
    t->result = status ? NULL : json_load_file(result_path, 0, NULL);
    free(result_path);
}

void run_first_trial(const session *s, trial *t)
{
    run_trial(s, t);
    if (WIFEXITED(t->status) && WEXITSTATUS(t->status) == STATUS_FAILED)
        exit(STATUS_FAILED); /* it has said why */
    if (!t->result)
        die("the program was killed in its first run, with nothing changed");
}
