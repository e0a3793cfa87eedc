#include "report/fingerprint.h"

#include "report/cxx_names.h"
#include "report/finding_key.h"
#include "report/jdk.h"
#include "report/leak_links.h"
#include "report/sources.h"

#include <inttypes.h>
#include <string.h>

enum { FRAMES_COUNTED = 8 };

/* FNV-1a, without white space. */
static uint64_t mix(uint64_t hash, const char *words, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (words[i] != ' ' && words[i] != '\t')
            hash = (hash ^ (unsigned char)words[i]) * UINT64_C(0x100000001b3);
    return hash * UINT64_C(0x100000001b3);
}

static uint64_t mix_text(uint64_t hash, const char *words)
{
    return mix(hash, words, words ? strlen(words) : 0);
}

/* Stored baselines know a bad access by its own function alone. What calls main differs from
 * machine to machine. */
static uint64_t hash_of(const json_t *entry)
{
    const json_t *stack = cl_telling_stack(entry);
    /* Stored reports may begin a stack with the C++ library's operators. */
    size_t first = 0;
    while (first + 1 < json_array_size(stack) &&
           cl_is_librarys_operator(json_array_get(stack, first)))
        first++;
    size_t count = min_size(json_array_size(stack),
                            first + (json_object_get(entry, "access") ? 1 : FRAMES_COUNTED));
    uint64_t hash = mix_text(UINT64_C(0xcbf29ce484222325), field_text(entry, "kind"));
    for (size_t i = first; i < count; i++) {
        const json_t *place = json_array_get(stack, i);
        const char *function = field_text(place, field_text(place, "name") ? "name" : "function");
        const char *file = is_in_java(place) ? NULL : field_text(place, "file");
        /* The compiler numbers its clones, as in "parse.constprop.0". */
        bool is_generated = is_named_at_run_time(place);
        hash = mix(hash, function, !function ? 0 : strcspn(function, is_generated ? "" : "."));
        hash = mix_text(hash, file       ? basename(file)
                              : function ? NULL
                                         : field_text(place, "module"));
        if (field_is(place, "function", "main"))
            break;
    }
    return hash;
}

static fingerprint as_text(uint64_t hash)
{
    fingerprint f;
    snprintf(f.text, sizeof f.text, "%016" PRIx64, hash);
    return f;
}

fingerprint cl_fingerprint(const json_t *entry)
{
    return as_text(hash_of(entry));
}

static fingerprint with_source(const json_t *body, const json_t *entry)
{
    return as_text(mix_text(hash_of(entry),
                            cl_source_line(body, cl_users_frame(body, cl_telling_stack(entry)))));
}

static bool take_one(json_t *counts, fingerprint key)
{
    uint64_t count = field_number(counts, key.text);
    if (count)
        set_number(counts, key.text, count - 1);
    return count;
}

/* Each old finding excuses one of today's. Those whose source line reads the same go first, so that
 * it is the added one that is left. */
void cl_report_apply_baseline(cloister_report_t *report, const cloister_report_t *baseline)
{
    json_t *loose = json_object();
    json_t *exact = json_object();
    json_t *entry;
    size_t i;
    json_array_foreach (baseline->findings, i, entry) {
        fingerprint keys[] = {cl_fingerprint(entry), with_source(baseline->body, entry)};
        set_number(loose, keys[0].text, field_number(loose, keys[0].text) + 1);
        set_number(exact, keys[1].text, field_number(exact, keys[1].text) + 1);
    }
    pthread_mutex_lock(&report->lock);
    cl_leaks_settle(report);
    cl_sources_gather(report);
    json_array_foreach (report->findings, i, entry)
        json_object_set_new(entry, "in_baseline",
                            json_boolean(take_one(exact, with_source(report->body, entry)) &&
                                         take_one(loose, cl_fingerprint(entry))));
    json_array_foreach (report->findings, i, entry)
        if (!field_flag(entry, "in_baseline") && take_one(loose, cl_fingerprint(entry)))
            json_object_set_new(entry, "in_baseline", json_true());
    pthread_mutex_unlock(&report->lock);
    json_decref(loose);
    json_decref(exact);
}
