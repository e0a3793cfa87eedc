#include "report/report.h"

#include "report/cxx_names.h"
#include "report/finding_key.h"
#include "report/sources.h"
#include "report/suppress.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

cloister_report_t *cloister_report_create(void)
{
    cloister_report_t *report = calloc(1, sizeof *report);
    if (!report)
        return NULL;
    pthread_mutex_init(&report->lock, NULL);
    report->body = json_pack("{sb s{} s[]}", "leaks_checked", false, "memory", "findings");
    report->findings = json_object_get(report->body, "findings");
    report->by_key = json_object();
    report->sites = json_array();
    report->without_sources = json_array();
    if (report->body && report->by_key && report->sites && report->without_sources)
        return report;
    cloister_report_destroy(report);
    return NULL;
}

void cloister_report_destroy(cloister_report_t *report)
{
    if (!report)
        return;
    json_decref(report->body);
    json_decref(report->by_key);
    json_decref(report->sites);
    json_decref(report->without_sources);
    for (finding_kind kind = 0; kind < FINDING_KINDS; kind++)
        cl_patterns_destroy(report->suppressions[kind]);
    pthread_mutex_destroy(&report->lock);
    free(report);
}

size_t cloister_report_count(cloister_report_t *report)
{
    pthread_mutex_lock(&report->lock);
    size_t count = json_array_size(report->findings);
    pthread_mutex_unlock(&report->lock);
    return count;
}

bool cl_report_has_news(cloister_report_t *report)
{
    pthread_mutex_lock(&report->lock);
    bool any = json_array_size(report->findings) || json_object_get(report->body, "live") ||
               json_object_get(report->body, "out_of_memory") ||
               json_object_get(report->body, "warnings") ||
               json_object_get(report->body, "sgx_mistakes");
    pthread_mutex_unlock(&report->lock);
    return any;
}

static void add_to(json_t *total, const json_t *entry, const char *key)
{
    set_number(total, key, field_number(total, key) + field_number(entry, key));
}

void cl_report_add_debug_problems(cloister_report_t *report, const json_t *problems)
{
    for (size_t i = 0; i < json_array_size(problems); i++) {
        json_t *problem = json_array_get(problems, i);
        char *key;
        if (!field_text(problem, "path") ||
            asprintf(&key, "debug:%s", field_text(problem, "path")) < 0)
            continue;
        if (!json_object_get(report->by_key, key) && !json_object_set(report->by_key, key, problem))
            json_array_append(report_member(report, DEBUG_PROBLEMS, json_array), problem);
        free(key);
    }
}

static bool is_suppressed(const cloister_report_t *report, const json_t *entry)
{
    for (finding_kind kind = 0; kind < FINDING_KINDS; kind++)
        if (report->suppressions[kind] && field_is(entry, "kind", cl_finding_kind_name(kind)))
            return cl_is_suppressed(report->suppressions[kind], entry);
    return false;
}

/* Repeats count once, as they would in the report. */
static bool count_suppressed_error(cloister_report_t *report, const json_t *entry)
{
    char *key = cl_finding_key(entry, report->spans_builds);
    char *marked = NULL;
    bool is_counted = key && asprintf(&marked, "suppressed:%s", key) >= 0;
    if (is_counted && !json_object_get(report->by_key, marked)) {
        json_t *total = report_member(report, "suppressed", json_object);
        set_number(total, "errors", field_number(total, "errors") + 1);
        is_counted = !json_object_set(report->by_key, marked, json_true());
    }
    free(key);
    free(marked);
    return is_counted;
}

static bool add_finding(cloister_report_t *report, json_t *entry)
{
    bool is_leak = field_is(entry, "kind", "leak");
    bool is_left_out = is_suppressed(report, entry);
    if (is_left_out && !is_leak)
        return count_suppressed_error(report, entry);
    char *key = cl_finding_key(entry, report->spans_builds);
    json_t *total = is_left_out ? report_member(report, "suppressed", json_object)
                                : json_object_get(report->by_key, key);
    bool done = total || (key && !json_object_set(report->by_key, key, entry) &&
                          !json_array_append(report->findings, entry) &&
                          !json_array_append(report->without_sources, entry));
    if (total && !cl_is_caught_in_the_act(entry))
        add_to(total, entry, "count");
    if (total && is_leak)
        add_to(total, entry, "bytes");
    free(key);
    return done;
}

static bool add(cloister_report_t *report, record_type type, json_t *entry)
{
    json_t *profile = json_object_get(report->body, "profile");
    switch (type) {
    case RECORD_PROFILE:
        return !json_object_set_new(report->body, "profile",
                                    json_pack("{sO sO s[] s[]}", "peak",
                                              json_object_get(entry, "bytes"), "step",
                                              json_object_get(entry, "count"), "live", "sites"));
    case RECORD_SAMPLE:
        return !json_array_append(json_object_get(profile, "live"),
                                  json_object_get(entry, "bytes"));
    case RECORD_PEAK:
        return !json_array_append(json_object_get(profile, "sites"), entry) &&
               !json_array_append(report->without_sources, entry);
    case RECORD_FINDING:
        return add_finding(report, entry);
    case RECORD_OUT_OF_MEMORY:
        return !json_object_set(report->body, "out_of_memory", entry);
    case RECORD_HOLDER:
        return !json_array_append(
            json_object_get(json_object_get(report->body, "out_of_memory"), "sites"), entry);
    case RECORD_CODE:
        return true;
    case RECORD_WARNING:
        json_object_set(report->body, "incomplete", json_true());
        return !json_array_append(report_member(report, "warnings", json_array),
                                  json_object_get(entry, "detail"));
    case RECORD_SITE:
        return !json_array_append(report->sites, entry);
    case RECORD_INJECTED:
        return !json_object_set(report->body, "failed_allocation", entry);
    default:
        return !json_array_append(report_member(report, "live", json_array), entry);
    }
}

bool cl_report_add(cloister_report_t *report, record_type type, json_t *entry)
{
    pthread_mutex_lock(&report->lock);
    const json_t *problems = json_object_get(entry, DEBUG_PROBLEMS);
    if (problems && !is_suppressed(report, entry))
        cl_report_add_debug_problems(report, problems);
    json_object_del(entry, DEBUG_PROBLEMS);
    bool is_added = entry && add(report, type, entry);
    if (!is_added)
        json_object_set(report->body, "incomplete", json_true());
    json_decref(entry);
    pthread_mutex_unlock(&report->lock);
    return is_added;
}

void cl_report_set_flag(cloister_report_t *report, const char *name)
{
    pthread_mutex_lock(&report->lock);
    json_object_set(report->body, name, json_true());
    pthread_mutex_unlock(&report->lock);
}

static void keep_largest(json_t *memory, const char *key, uint64_t value)
{
    if (value >= field_number(memory, key))
        set_number(memory, key, value);
}

void cl_report_set_memory(cloister_report_t *report, const memory_use *use)
{
    pthread_mutex_lock(&report->lock);
    json_t *memory = json_object_get(report->body, "memory");
    keep_largest(memory, "heap_size", use->heap_size);
    keep_largest(memory, "heap_peak", use->heap_peak);
    keep_largest(memory, "stack_size", use->stack_size);
    keep_largest(memory, "stack_peak", use->stack_peak);
    keep_largest(memory, "page_faults", use->pages.faults);
    keep_largest(memory, "page_ocalls", use->pages.ocalls);
    keep_largest(memory, "peak_committed_pages", use->pages.peak_committed_pages);
    if (use->refused_size)
        keep_largest(memory, "refused_bytes", use->refused_size);
    if (use->heap_peak_is_estimate)
        json_object_set(memory, "heap_peak_is_estimate", json_true());
    pthread_mutex_unlock(&report->lock);
}

void cl_report_set_regions(cloister_report_t *report, json_t *regions)
{
    pthread_mutex_lock(&report->lock);
    json_object_set_new(report->body, "regions", regions);
    pthread_mutex_unlock(&report->lock);
}

void cl_report_add_mistake(cloister_report_t *report, const char *explanation)
{
    pthread_mutex_lock(&report->lock);
    json_array_append_new(report_member(report, "sgx_mistakes", json_array),
                          cl_json_text(explanation));
    pthread_mutex_unlock(&report->lock);
}

typedef struct ranked {
    json_t *entry;
    int group;
    uint64_t bytes;
    size_t position;
} ranked;

static int by_rank(const void *left, const void *right)
{
    const ranked *a = left;
    const ranked *b = right;
    if (a->group != b->group)
        return a->group - b->group;
    if (a->bytes != b->bytes)
        return a->bytes > b->bytes ? -1 : 1;
    return a->position < b->position ? -1 : 1;
}

static void sort(cloister_report_t *report)
{
    size_t count = json_array_size(report->findings);
    ranked *order = calloc(count + 1, sizeof *order);
    if (!order)
        return;
    for (size_t i = 0; i < count; i++) {
        json_t *entry = json_incref(json_array_get(report->findings, i));
        bool is_leak = field_is(entry, "kind", "leak");
        order[i] = (ranked){entry, is_leak + field_flag(entry, "reachable"),
                            is_leak ? field_number(entry, "bytes") : 0, i};
    }
    qsort(order, count, sizeof *order, by_rank);
    for (size_t i = 0; i < count; i++)
        json_array_set_new(report->findings, i, order[i].entry);
    free(order);
}

void cl_report_begin_writing(cloister_report_t *report)
{
    pthread_mutex_lock(&report->lock);
    sort(report);
    cl_sources_gather(report);
}

oe_result_t cl_report_end_writing(cloister_report_t *report, FILE *stream, bool has_failed)
{
    pthread_mutex_unlock(&report->lock);
    return has_failed || fflush(stream) || ferror(stream) ? OE_FAILURE : OE_OK;
}
