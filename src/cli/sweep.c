/* Each run is a forked child, which hands its report back as JSON. */
#include "cli/files.h"
#include "cli/session.h"
#include "report/report.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

typedef struct trial {
    const char *checker;
    double time_limit; /* in seconds; 0 for the first run, which alone is seen and heard */
    int input;
    double seconds;
    json_t *result; /* NULL if it did not end in time */
    int status;
} trial;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* Every run must read the same input. A terminal, or a pipe that nobody writes to, gives none. */
static int capture_input(void)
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
            die("a sweep has to replay the program's input, and cannot keep more than 1 GiB");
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
    cloister_report_t *report = checked(cloister_report_create());
    int status = s->run(s, t->checker, report);
    json_t *result =
        json_pack("{si sO sO}", "status", status, "body", report->body, "sites", report->sites);
    _exit(json_dump_file(result, result_path, JSON_COMPACT) ? STATUS_FAILED : 0);
}

static void run_trial(const session *s, trial *t)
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

static json_t *findings_of(const trial *t)
{
    return json_object_get(json_object_get(t->result, "body"), "findings");
}

static void add_if_new(const session *s, json_t *seen, json_t *entry, json_t *site)
{
    char *key = checked(cl_finding_key(entry));
    if (!json_object_get(seen, key)) {
        json_object_set(seen, key, json_true());
        if (site)
            json_object_set(entry, "when_failing", json_object_get(site, "stack"));
        cl_report_add(s->report, RECORD_FINDING, json_incref(entry));
    }
    free(key);
}

static void try_site(const session *s, const trial *first, json_t *seen, json_t *site)
{
    const options *o = s->options;
    char *checker = format_text("%s fail-site=%" PRIu64, o->checker, field_number(site, "count"));
    trial t = {.checker = checker, .time_limit = 3 + 10 * first->seconds, .input = first->input};
    run_trial(s, &t);
    if (!t.result) {
        json_t *entry =
            json_pack("{ss si si ss sO}", "kind", "crash", "count", 1, "bytes", 0, "detail",
                      t.seconds > t.time_limit ? "the program hangs if this allocation fails"
                                               : "the program is killed if this allocation fails",
                      "stack", json_object_get(site, "stack"));
        add_if_new(s, seen, checked(entry), NULL);
        json_decref(entry);
    }
    for (size_t i = 0; i < json_array_size(findings_of(&t)); i++)
        add_if_new(s, seen, json_array_get(findings_of(&t), i), site);
    json_decref(t.result);
    free(checker);
}

/* A site is listed again after each fork or unloaded library. */
static json_t *distinct_sites(const json_t *listed)
{
    json_t *keys = checked(json_object());
    json_t *sites = checked(json_array());
    for (size_t i = 0; i < json_array_size(listed); i++) {
        char *key = format_text("%" PRIu64, field_number(json_array_get(listed, i), "count"));
        if (!json_object_get(keys, key) && !json_object_set(keys, key, json_true()))
            json_array_append(sites, json_array_get(listed, i));
        free(key);
    }
    json_decref(keys);
    return sites;
}

int session_sweep(const session *s)
{
    trial first = {.checker = format_text("%s list-sites=1", s->options->checker),
                   .input = capture_input()};
    run_trial(s, &first);
    if (WIFEXITED(first.status) && WEXITSTATUS(first.status) == STATUS_FAILED)
        exit(STATUS_FAILED); /* it has said why */
    if (!first.result)
        die("the program was killed before any allocation was made to fail");

    json_t *seen = checked(json_object());
    json_t *sites = distinct_sites(json_object_get(first.result, "sites"));
    json_t *body = json_object_get(first.result, "body");
    for (size_t i = 0; i < json_array_size(findings_of(&first)); i++)
        add_if_new(s, seen, json_array_get(findings_of(&first), i), NULL);
    json_object_del(body, "findings");
    json_object_update(s->report->body, body);

    size_t count = json_array_size(sites);
    bool shows_progress = isatty(STDERR_FILENO);
    for (size_t i = 0; i < count; i++) {
        if (shows_progress)
            fprintf(stderr, "\rcloister: failing site %zu of %zu%s", i + 1, count,
                    i + 1 < count ? "" : "\n");
        try_site(s, &first, seen, json_array_get(sites, i));
    }
    set_number(s->report->body, "sites_swept", count);
    return (int)field_number(first.result, "status");
}
