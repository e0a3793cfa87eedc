#include "tools/cli/running/session.h"

#include "report/fingerprint.h"
#include "report/plain_text.h"
#include "report/sources.h"
#include "simulator/host/loader/layout.h"
#include "tools/cli/common/files.h"
#include "tools/cli/running/saved_report.h"

static json_t *as_array(const word_list *words, size_t first)
{
    json_t *array = json_array();
    for (size_t i = first; i < words->count; i++)
        json_array_append_new(array, cl_json_text(words->items[i]));
    return array;
}

/* A saved report has this already, and a log has no more than the name of its enclave. */
static void name_program(const session *s)
{
    const options *o = s->options;
    bool is_host = o->command == FOR_EXEC || (o->command == FOR_SIZE && !o->inputs.count);
    const word_list *names = is_host                    ? &o->program
                             : o->command == FOR_REPORT ? &o->enclaves
                                                        : &o->inputs;
    const char *name = o->own_name ? o->own_name : names->count ? names->items[0] : NULL;
    char *real = name && (!is_host || strchr(name, '/')) ? realpath(name, NULL) : NULL;
    char *path = real ? cl_path_in_repository(real) : NULL;
    if (name && !json_object_get(s->report->body, "run"))
        json_object_set_new(
            s->report->body, "run",
            json_pack("{ss so so so so so}", "command",
                      o->command == FOR_REPORT ? "report"
                      : is_host                ? "exec"
                                               : "run",
                      "program", cl_json_text(name), "path", cl_json_text(path ? path : name),
                      "options", as_array(&o->given, 0), "build",
                      as_array(&o->rest, o->command == FOR_REPORT ? SIZE_MAX : 0), "arguments",
                      as_array(&o->program, o->command == FOR_REPORT ? SIZE_MAX : is_host)));
    free(path);
    free(real);
}

session session_prepare(const options *o, program_runner *run)
{
    session s = {.options = o, .run = run, .report = checked(cloister_report_create())};
    word_list inputs = {0};
    add_words(&inputs, &o->inputs);
    add_words(&inputs, &o->suppressions);
    add_words(&inputs, &o->enclaves);
    if (o->baseline) {
        add_word(&inputs, o->baseline);
        read_report(s.baseline = checked(cloister_report_create()), o->baseline, NULL);
    }
    for (output_form form = 0; form < OUTPUT_FORMS; form++) {
        s.outputs[form] = o->outputs[form] ? prepare_output(o->outputs[form], &inputs) : NULL;
        for (output_form other = 0; other < form && s.outputs[form]; other++)
            if (s.outputs[other] && !strcmp(s.outputs[other], s.outputs[form]) &&
                !is_special_file(s.outputs[form]))
                die("will not write %s twice: each form needs a file of its own", o->outputs[form]);
    }
    free(inputs.items);
    if (o->command != FOR_REPORT)
        name_program(&s);
    s.report->most_shown = o->most_shown;
    s.report->wants_regions = o->profiles || o->outputs[HTML_OUTPUT];
    s.profiles = s.report->wants_regions && o->check != CHECK_NONE;
    for (size_t i = 0; i < o->suppressions.count; i++) {
        char error[1024];
        if (cloister_report_suppress(s.report, o->suppressions.items[i], error, sizeof error))
            die("%s", error);
    }
    return s;
}

char *session_checker(const session *s)
{
    return format_text("%s%s", s->options->checker ? s->options->checker : "",
                       s->profiles ? " profile=1" : "");
}

void session_write_files(const session *s, bool is_interim)
{
    static report_writer *const writers[OUTPUT_FORMS] = {
        cloister_report_write_json,   cloister_report_write_sarif,
        cloister_report_write_html,   cloister_report_write_pprof,
        cloister_report_write_folded, cloister_report_write_suppressions};
    if (s->baseline && is_interim)
        cl_report_apply_baseline(s->report, s->baseline);
    for (output_form form = 0; form < OUTPUT_FORMS; form++)
        if (s->outputs[form] && !(is_interim && is_special_file(s->outputs[form])))
            write_output(s->outputs[form], writers[form], s->report);
}

static bool has_new_finding(const json_t *findings, const char *kind)
{
    for (size_t i = 0; i < json_array_size(findings); i++)
        if (!field_flag(json_array_get(findings, i), "in_baseline") &&
            (!kind || field_is(json_array_get(findings, i), "kind", kind)))
            return true;
    return false;
}

/* A request that was made to fail, or that no heap could meet, says nothing about the size. */
static void advise_on_heap(const session *s)
{
    const json_t *memory = json_object_get(s->report->body, "memory");
    uint64_t refused = field_number(memory, "refused_bytes");
    if (refused && refused < MAX_HEAP_SIZE && !s->options->fail_alloc && !s->options->sweeps)
        notice("the program failed after its heap of %s ran out, at a request for %s: give it a "
               "larger --heap, or let `cloister size` find what it needs",
               cl_size_text(field_number(memory, "heap_size")).text, cl_size_text(refused).text);
}

int session_finish(const session *s, int status)
{
    cl_report_settle(s->report);
    if (s->options->command == FOR_REPORT)
        name_program(s);
    if (s->baseline)
        cl_report_apply_baseline(s->report, s->baseline);
    pthread_mutex_lock(&s->report->lock);
    bool has_finding = has_new_finding(s->report->findings, NULL);
    bool has_failed = status || has_new_finding(s->report->findings, "crash");
    pthread_mutex_unlock(&s->report->lock);
    if (!s->prints_nothing && (has_finding || !s->options->own_name))
        cloister_report_write_text(s->report, stderr);
    session_write_files(s, false);

    pthread_mutex_lock(&s->report->lock);
    if ((s->outputs[PPROF_OUTPUT] || s->outputs[FOLDED_OUTPUT]) &&
        !json_object_get(s->report->body, "profile"))
        notice("the heap profile is empty: it needs a run with --heap-profile that is not killed");
    if (has_failed)
        advise_on_heap(s);
    pthread_mutex_unlock(&s->report->lock);
    return has_finding ? STATUS_FINDINGS : status;
}
