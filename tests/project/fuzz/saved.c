/* A saved report: rendered, used as its own baseline, and merged with itself and with a log. */
#include "project/fuzz/forms.h"
#include "report/fingerprint.h"
#include "report/log.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);

static json_t *any_member(json_t *container, unsigned *seed, const char **key)
{
    size_t count = json_array_size(container) + json_object_size(container);
    size_t index = count ? (size_t)rand_r(seed) % count : 0;
    void *member = json_object_iter(container);
    for (size_t i = 0; member && i < index; i++)
        member = json_object_iter_next(container, member);
    *key = json_object_iter_key(member);
    return member ? json_object_iter_value(member) : json_array_get(container, index);
}

static json_t *any_value(json_t *value, unsigned *seed)
{
    const char *key;
    for (json_t *inner; rand_r(seed) % 4 && (inner = any_member(value, seed, &key));)
        value = inner;
    return value;
}

/* Changing bytes seldom leaves JSON, so half the time a value is moved or removed instead. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    json_t *root = rand_r(&seed) % 2 ? json_loadb((char *)data, size, 0, NULL) : NULL;
    if (!root)
        return LLVMFuzzerMutate(data, size, room);
    const char *key;
    json_t *copy = json_deep_copy(any_value(root, &seed));
    json_t *container = any_value(root, &seed);
    any_member(container, &seed, &key);
    if (!key)
        json_array_insert(container, 0, copy);
    else if (rand_r(&seed) % 3)
        json_object_set(container, key, copy);
    else
        json_object_del(container, key);
    size = min_size(json_dumpb(root, (char *)data, room, JSON_COMPACT), room);
    json_decref(copy);
    json_decref(root);
    return size;
}

/* These add to members that the saved report may have given any type. */
static void add_a_log(cloister_report_t *report)
{
    char records[] = "cloister/1 holder count=1 bytes=1 end cloister/1 sample count=1 bytes=1 end "
                     "cloister/1 peak count=1 bytes=1 end cloister/1 live count=1 bytes=1 end "
                     "cloister/1 warning count=0 bytes=0 detail=full end";
    log_reading reading = {0};
    cl_log_read_text(records, strlen(records), report, &reading);
    REQUIRE(reading.records == 5);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *content = (const char *)data;
    cloister_report_t *report = from_json(content, size);
    if (!report)
        return 0;
    require_same_when_read_back(report);

    char error[256];
    size_t count = cloister_report_count(report);
    REQUIRE(cl_report_read_saved(report, "again.json", content, size, error, sizeof error));
    REQUIRE(cloister_report_count(report) == count);
    add_a_log(report);
    require_sound_forms(report);

    cloister_report_t *baseline = from_json(content, size);
    cl_report_apply_baseline(report, baseline);
    for (size_t i = 0; i < count; i++)
        REQUIRE(field_flag(json_array_get(report->findings, i), "in_baseline"));
    require_no_controls(cloister_report_write_text, report);
    cloister_report_destroy(baseline);
    cloister_report_destroy(report);
    return 0;
}
