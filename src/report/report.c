#include "report/report.h"

#include "report/cxx_names.h"
#include "report/finding_key.h"
#include "report/leak_links.h"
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
    report->module_paths = json_object();
    report->leaks = cl_leak_web_create();
    if (report->body && report->by_key && report->sites && report->without_sources &&
        report->module_paths && report->leaks)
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
    json_decref(report->module_paths);
    cl_leak_web_destroy(report->leaks);
    cl_suppressions_destroy(report->suppressions);
    pthread_mutex_destroy(&report->lock);
    free(report);
}

size_t cloister_report_count(cloister_report_t *report)
{
    pthread_mutex_lock(&report->lock);
    cl_leaks_settle(report);
    size_t count = json_array_size(report->findings);
    pthread_mutex_unlock(&report->lock);
    return count;
}

bool cl_report_has_news(cloister_report_t *report)
{
    pthread_mutex_lock(&report->lock);
    cl_leaks_settle(report);
    bool any = json_array_size(report->findings) || json_object_get(report->body, "live") ||
               json_object_get(report->body, "out_of_memory") ||
               json_object_get(report->body, "warnings") ||
               json_object_get(report->body, "sgx_mistakes");
    pthread_mutex_unlock(&report->lock);
    return any;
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

static bool add_finding(cloister_report_t *report, json_t *entry)
{
    bool is_leak = field_is(entry, "kind", "leak");
    if (cl_is_suppressed(report, entry)) {
        if (!is_leak)
            return cl_count_suppressed_finding(report, entry);
        cl_leaks_count_suppressed(report, entry);
        cl_leaks_note(report, NULL, entry);
        return true;
    }
    char *key = cl_finding_key(entry, report->spans_builds);
    json_t *total = json_object_get(report->by_key, key);
    bool done = total || (key && !json_object_set(report->by_key, key, entry) &&
                          !json_array_append(report->findings, entry) &&
                          !json_array_append(report->without_sources, entry));
    if (total && !cl_is_caught_in_the_act(entry))
        add_to(total, entry, "count");
    if (total && is_leak)
        add_to(total, entry, "bytes");
    if (done && is_leak)
        cl_leaks_note(report, total ? total : entry, entry);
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
    case RECORD_METHOD:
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
    json_object_update(report->module_paths, json_object_get(entry, MODULE_PATHS));
    json_object_del(entry, MODULE_PATHS);
    if (problems && !cl_is_suppressed(report, entry))
        cl_report_add_debug_problems(report, problems);
    json_object_del(entry, DEBUG_PROBLEMS);
    bool is_added = entry && add(report, type, entry);
    if (!is_added)
        json_object_set(report->body, "incomplete", json_true());
    json_decref(entry);
    pthread_mutex_unlock(&report->lock);
    return is_added;
}

void cl_report_begin_source(cloister_report_t *report)
{
    pthread_mutex_lock(&report->lock);
    cl_leaks_begin_source(report);
    pthread_mutex_unlock(&report->lock);
}

void cl_report_settle(cloister_report_t *report)
{
    pthread_mutex_lock(&report->lock);
    cl_leaks_settle(report);
    cl_leaks_number(report);
    pthread_mutex_unlock(&report->lock);
}

void cl_report_set_flag(cloister_report_t *report, const char *name)
{
    pthread_mutex_lock(&report->lock);
    json_object_set(report->body, name, json_true());
    pthread_mutex_unlock(&report->lock);
}

void cl_keep_largest_use(json_t *memory, const memory_use *use)
{
    keep_largest(memory, "heap_size", use->heap_size);
    keep_largest(memory, "heap_peak", use->heap_peak);
    keep_largest(memory, "stack_size", use->stack_size);
    keep_largest(memory, "stack_peak", use->stack_peak);
    if (use->refused_size)
        keep_largest(memory, "refused_bytes", use->refused_size);
    if (use->heap_peak_is_estimate)
        json_object_set(memory, "heap_peak_is_estimate", json_true());
}

void cl_report_set_memory(cloister_report_t *report, const memory_use *use)
{
    pthread_mutex_lock(&report->lock);
    json_t *memory = json_object_get(report->body, "memory");
    cl_keep_largest_use(memory, use);
    keep_largest(memory, "page_faults", use->pages.faults);
    keep_largest(memory, "page_ocalls", use->pages.ocalls);
    keep_largest(memory, "peak_committed_pages", use->pages.peak_committed_pages);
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
    cl_leaks_settle(report);
    sort(report);
    cl_leaks_number(report);
    cl_sources_gather(report);
}

oe_result_t cl_report_end_writing(cloister_report_t *report, FILE *stream, bool has_failed)
{
    pthread_mutex_unlock(&report->lock);
    return has_failed || fflush(stream) || ferror(stream) ? OE_FAILURE : OE_OK;
}
