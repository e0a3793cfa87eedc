#include "tools/cli/running/sweep.h"

#include "report/finding_key.h"
#include "report/report.h"
#include "tools/cli/running/trial.h"

#include <inttypes.h>
#include <unistd.h>

static json_t *findings_of(const trial *t)
{
    return trial_member(t, "findings");
}

static void add_if_new(const session *s, json_t *seen, json_t *entry, json_t *site)
{
    char *key = checked(cl_finding_key(entry, false));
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
    cl_report_begin_source(s->report);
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

static bool has_enclaves_site(const json_t *listed)
{
    for (size_t i = 0; i < json_array_size(listed); i++)
        if (field_text(json_array_get(listed, i), "enclave"))
            return true;
    return false;
}

/* A site is listed again after each fork or unloaded library. Of an SDK's application, only the
 * enclaves' are tried. */
static json_t *distinct_sites(const json_t *listed)
{
    json_t *keys = checked(json_object());
    json_t *sites = checked(json_array());
    bool skips_host = has_enclaves_site(listed);
    for (size_t i = 0; i < json_array_size(listed); i++) {
        if (skips_host && !field_text(json_array_get(listed, i), "enclave"))
            continue;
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
    trial first = {.checker = format_text("%s list-sites=1", session_checker(s)),
                   .input = capture_input()};
    run_first_trial(s, &first);

    json_t *seen = checked(json_object());
    json_t *sites = distinct_sites(json_object_get(first.result, "sites"));
    json_t *body = json_object_get(first.result, "body");
    for (size_t i = 0; i < json_array_size(findings_of(&first)); i++)
        add_if_new(s, seen, json_array_get(findings_of(&first), i), NULL);
    json_object_del(body, "findings");
    pthread_mutex_lock(&s->report->lock);
    json_object_update(s->report->body, body);
    pthread_mutex_unlock(&s->report->lock);

    size_t count = json_array_size(sites);
    bool shows_progress = isatty(STDERR_FILENO);
    for (size_t i = 0; i < count; i++) {
        if (shows_progress)
            fprintf(stderr, "\rcloister: failing site %zu of %zu%s", i + 1, count,
                    i + 1 < count ? "" : "\n");
        try_site(s, &first, seen, json_array_get(sites, i));
    }
    pthread_mutex_lock(&s->report->lock);
    set_number(s->report->body, "sites_swept", count);
    pthread_mutex_unlock(&s->report->lock);
    return (int)field_number(first.result, "status");
}
