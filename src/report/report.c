#include "report/report.h"

#include <stdlib.h>
#include <string.h>

cloister_report_t *cloister_report_create(void)
{
    cloister_report_t *report = calloc(1, sizeof *report);
    if (!report)
        return NULL;
    pthread_mutex_init(&report->lock, NULL);
    report->memory = json_object();
    report->findings = json_array();
    if (report->memory && report->findings)
        return report;
    cloister_report_destroy(report);
    return NULL;
}

void cloister_report_destroy(cloister_report_t *report)
{
    if (!report)
        return;
    json_decref(report->memory);
    json_decref(report->findings);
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

void cl_report_add(cloister_report_t *report, json_t *entry)
{
    pthread_mutex_lock(&report->lock);
    if (json_array_append_new(report->findings, entry))
        report->is_incomplete = true;
    pthread_mutex_unlock(&report->lock);
}

static void keep_largest(json_t *memory, const char *key, uint64_t value)
{
    if (value >= field_number(memory, key))
        json_object_set_new(memory, key, json_integer((json_int_t)value));
}

void cl_report_set_memory(cloister_report_t *report, const memory_use *use)
{
    pthread_mutex_lock(&report->lock);
    keep_largest(report->memory, "heap_size", use->heap_size);
    keep_largest(report->memory, "heap_peak", use->heap_peak);
    keep_largest(report->memory, "stack_size", use->stack_size);
    keep_largest(report->memory, "stack_peak", use->stack_peak);
    if (use->heap_peak_is_estimate)
        json_object_set_new(report->memory, "heap_peak_is_estimate", json_true());
    report->leaks_checked |= use->leaks_checked;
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

void cl_report_sort(cloister_report_t *report)
{
    size_t count = json_array_size(report->findings);
    ranked *order = calloc(count + 1, sizeof *order);
    if (!order)
        return;
    for (size_t i = 0; i < count; i++) {
        json_t *entry = json_incref(json_array_get(report->findings, i));
        bool is_leak = field_is(entry, "kind", "leak");
        order[i] = (ranked){entry, is_leak, is_leak ? field_number(entry, "bytes") : 0, i};
    }
    qsort(order, count, sizeof *order, by_rank);
    for (size_t i = 0; i < count; i++)
        json_array_set_new(report->findings, i, order[i].entry);
    free(order);
}

/* The length of the UTF-8 sequence that starts here, or 0 if none does. */
static size_t sequence_length(const char *bytes)
{
    unsigned char first = (unsigned char)*bytes;
    size_t length = first < 0x80 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
    json_t *probe = strnlen(bytes, length) == length ? json_stringn(bytes, length) : NULL;
    bool valid = probe;
    json_decref(probe);
    return valid ? length : 0;
}

json_t *cl_json_text(const char *bytes)
{
    json_t *string = json_string(bytes);
    char *repaired = string || !bytes ? NULL : malloc(strlen(bytes) * 3 + 1);
    if (!repaired)
        return string;
    char *out = repaired;
    while (*bytes) {
        size_t length = sequence_length(bytes);
        out = length ? mempcpy(out, bytes, length) : stpcpy(out, "\xef\xbf\xbd");
        bytes += length ? length : 1;
    }
    string = json_stringn(repaired, (size_t)(out - repaired));
    free(repaired);
    return string;
}
