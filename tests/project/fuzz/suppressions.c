/* A suppression file, loaded and applied. Its lines then serve as patterns and as names, to hold
 * the indexed matcher to fnmatch. */
#include "project/fuzz/target.h"
#include "report/patterns.h"
#include "report/report.h"

#include <fnmatch.h>

enum { MOST_LINES = 24, LONGEST_LINE = 100 };

static void suppress_a_leak(const uint8_t *data, size_t size)
{
    char error[256];
    const char *path = as_file(data, size);
    cloister_report_t *report = cloister_report_create();
    oe_result_t result = cloister_report_suppress(report, path, error, sizeof error);
    REQUIRE(result == OE_OK || strstr(error, path));
    cl_report_add(report, RECORD_FINDING,
                  json_pack("{ss si s[{ss ss ss ss}]}", "kind", "leak", "count", 1, "stack",
                            "function", "load_index", "file", "notes.c", "directory", "/src",
                            "module", "notes.enclave"));
    uint64_t suppressed = field_number(json_object_get(report->body, "suppressed"), "count");
    REQUIRE(cloister_report_count(report) + suppressed == 1);
    REQUIRE(result == OE_OK || !suppressed);
    cloister_report_destroy(report);
}

static bool matches_as_glob(const char *pattern, const char *name)
{
    char glob[2 * LONGEST_LINE + 3];
    char *out = stpcpy(glob, *pattern == '^' ? "" : "*");
    const char *last = "*";
    for (const char *at = pattern + (*pattern == '^'); *at; at++) {
        if (!strcmp(at, "$"))
            last = "";
        else
            out += sprintf(out, *at == '*' ? "%c" : "\\%c", *at);
    }
    stpcpy(out, last);
    return !fnmatch(glob, name, 0);
}

/* Patterns begin with "leak:", and any other line is a name. */
static void compare_with_globs(char *content)
{
    const char *patterns[MOST_LINES];
    size_t count = 0;
    pattern_set *set = cl_patterns_create();
    char *line;
    for (int i = 0; i < MOST_LINES && (line = strsep(&content, "\n")); i++) {
        line[strnlen(line, LONGEST_LINE)] = '\0';
        if (!strncmp(line, "leak:", 5)) {
            REQUIRE(cl_patterns_add(set, patterns[count++] = line + 5));
            continue;
        }
        bool expected = false;
        for (size_t p = 0; p < count; p++)
            expected |= matches_as_glob(patterns[p], line);
        REQUIRE(cl_patterns_match(set, line) == expected);
    }
    cl_patterns_destroy(set);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *content = as_text(data, size);
    suppress_a_leak(data, size);
    compare_with_globs(content);
    free(content);
    return 0;
}
