/* The report as people read it. */
#include "report/finding_key.h"
#include "report/leak_text.h"
#include "report/plain_text.h"
#include "report/report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void print_error(const printer *p, const json_t *entry)
{
    FILE *stream = p->stream;
    const json_t *stack = json_object_get(entry, "stack");
    bool is_noticed_later = cl_is_noticed_later(entry);
    cl_print_kind(p, field_text(entry, "kind"));
    cl_print_plain(stream, field_text(entry, "detail"));
    if (field_number(entry, "count") > 1)
        fprintf(stream, " (%" PRIu64 " times)", field_number(entry, "count"));
    fputc('\n', stream);
    if (is_noticed_later && !json_array_size(stack))
        fputs("  noticed at termination\n", stream);
    else if (!is_noticed_later || !json_equal(stack, json_object_get(entry, "freed")))
        cl_print_stack(p, is_noticed_later ? "  noticed here\n" : "", stack);
    cl_print_stack(
        p, field_is(entry, "kind", "double-free") ? "  first freed here\n" : "  freed here\n",
        json_object_get(entry, "freed"));
    const char *detail = field_text(entry, "detail");
    bool is_variable =
        json_object_get(entry, "access") && detail && strstr(detail, " on the stack");
    cl_print_stack(p, is_variable ? "  in the frame of\n" : "  allocated here\n",
                   json_object_get(entry, "allocated"));
    cl_print_stack(p, "  that state was set here\n", json_object_get(entry, "set"));
    cl_print_stack(p, "  first fetched here\n", json_object_get(entry, "first_fetch"));
    cl_print_stack(p,
                   field_is(entry, "storage", "stack")
                       ? "  they come from the frame of\n"
                       : "  they come from a block allocated here\n",
                   json_object_get(entry, "origin"));
    cl_end_finding(p, entry);
}

static void print_out_of_memory(const printer *p, const json_t *event)
{
    FILE *stream = p->stream;
    const json_t *sites = json_object_get(event, "sites");
    uint64_t bytes = field_number(event, "bytes");
    fprintf(stream, "cloister: out of memory: a request for %s%" PRIu64 " byte%s failed, with ",
            bytes == INT64_MAX ? "more than " : "", bytes, plural(bytes));
    cl_print_amount(stream, field_number(event, "live_bytes"), field_number(event, "live_blocks"));
    fputs(" live", stream);
    if (field_number(event, "heap_size"))
        fprintf(stream, " in a heap of %s", cl_size_text(field_number(event, "heap_size")).text);
    fputc('\n', stream);
    cl_print_stack(p, "", json_object_get(event, "stack"));
    for (size_t i = 0; i < json_array_size(sites); i++)
        cl_print_blocks(p, "  held: ", json_array_get(sites, i));
    fputc('\n', stream);
}

static void print_each(FILE *stream, const char *before, const json_t *lines)
{
    for (size_t i = 0; i < json_array_size(lines); i++) {
        fputs(before, stream);
        cl_print_plain(stream, json_string_value(json_array_get(lines, i)));
        fputc('\n', stream);
    }
}

static void print_debug_problems(FILE *stream, const json_t *problems)
{
    for (size_t i = 0; i < json_array_size(problems); i++) {
        fputs("cloister: note: source lines are missing for ", stream);
        cl_print_plain(stream, field_text(json_array_get(problems, i), "module"));
        fputs(": ", stream);
        cl_print_plain(stream, field_text(json_array_get(problems, i), "detail"));
        fputc('\n', stream);
    }
}

/* What is worth knowing, but is no finding. */
static void print_notes(const printer *p, const json_t *body)
{
    FILE *stream = p->stream;
    const json_t *live = json_object_get(body, "live");
    const json_t *injected = json_object_get(body, "failed_allocation");
    print_each(stream, "cloister: warning: ", json_object_get(body, "warnings"));
    print_each(stream, "cloister: SGX2 model: ", json_object_get(body, "sgx_mistakes"));
    for (size_t i = 0; i < json_array_size(live); i++) {
        cl_print_blocks(p, "cloister: live in a dump: ", json_array_get(live, i));
        fputc('\n', stream);
    }
    if (injected) {
        fprintf(stream, "cloister: this request for %s was made to fail\n",
                cl_size_text(field_number(injected, "bytes")).text);
        cl_print_stack(p, "", json_object_get(injected, "stack"));
        fputc('\n', stream);
    }
    if (json_object_get(body, "out_of_memory"))
        print_out_of_memory(p, json_object_get(body, "out_of_memory"));
}

static void print_peak(FILE *stream, const char *name, uint64_t peak, uint64_t size)
{
    fprintf(stream, "%s %s of %s, ", name, cl_size_text(peak).text, cl_size_text(size).text);
}

static void print_pages(FILE *stream, const json_t *memory)
{
    uint64_t faults = field_number(memory, "page_faults");
    uint64_t ocalls = field_number(memory, "page_ocalls");
    uint64_t pages = field_number(memory, "peak_committed_pages");
    if (ocalls)
        fprintf(stream,
                "cloister: dynamic pages: %" PRIu64 " fault%s, %" PRIu64 " ocall%s, peak %" PRIu64
                " page%s committed (%s)\n",
                faults, plural(faults), ocalls, plural(ocalls), pages, plural(pages),
                cl_size_text(pages * PAGE_BYTES).text);
}

static void print_suppressions(FILE *stream, const json_t *body)
{
    uint64_t unusable = field_number(body, "unusable_suppressions");
    uint64_t findings = field_number(body, "suppressed_findings");
    if (unusable)
        fprintf(stream,
                "cloister: note: %" PRIu64 " suppression%s cannot apply, being for other tools or "
                "for what Cloister does not report\n",
                unusable, plural(unusable));
    if (findings)
        fprintf(stream, "cloister: %" PRIu64 " finding%s suppressed\n", findings, plural(findings));
}

static void print_summary(FILE *stream, const json_t *body)
{
    const json_t *findings = json_object_get(body, "findings");
    const json_t *memory = json_object_get(body, "memory");
    uint64_t suppressed = field_number(json_object_get(body, "suppressed"), "count");
    uint64_t suppressed_errors = field_number(json_object_get(body, "suppressed"), "errors");
    uint64_t errors = 0;
    uint64_t blocks = 0;
    uint64_t bytes = 0;
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *entry = json_array_get(findings, i);
        bool is_leak = field_is(entry, "kind", "leak");
        errors += !is_leak;
        blocks += is_leak ? field_number(entry, "count") : 0;
        bytes += is_leak ? field_number(entry, "bytes") : 0;
    }
    uint64_t sites = json_array_size(findings) - errors;

    print_pages(stream, memory);
    fputs("cloister: ", stream);
    if (field_number(memory, "heap_size")) {
        print_peak(stream,
                   field_flag(memory, "heap_peak_is_estimate") ? "peak heap about" : "peak heap",
                   field_number(memory, "heap_peak"), field_number(memory, "heap_size"));
        print_peak(stream, "peak stack", field_number(memory, "stack_peak"),
                   field_number(memory, "stack_size"));
    }
    if (json_object_get(body, "sites_swept"))
        fprintf(stream, "failed allocations at %" PRIu64 " site%s, ",
                field_number(body, "sites_swept"), plural(field_number(body, "sites_swept")));
    if (errors)
        fprintf(stream, "%" PRIu64 " error%s, ", errors, plural(errors));
    if (sites)
        fprintf(stream, "%s leaked in %" PRIu64 " block%s from %" PRIu64 " site%s",
                cl_size_text(bytes).text, blocks, plural(blocks), sites, plural(sites));
    else
        fputs(field_flag(body, "leaks_checked") ? "no leaks" : "leaks not checked", stream);
    if (suppressed)
        fprintf(stream, " (%" PRIu64 " block%s suppressed)", suppressed, plural(suppressed));
    if (suppressed_errors)
        fprintf(stream, " (%" PRIu64 " error%s suppressed)", suppressed_errors,
                plural(suppressed_errors));
    fputc('\n', stream);
    if (field_flag(body, "incomplete"))
        fputs("cloister: this report is incomplete: some findings could not be recorded\n", stream);
}

static void print_rest(FILE *stream, size_t count, size_t most, const char *noun)
{
    if (count > most)
        fprintf(stream,
                "cloister: %zu more %s%s not shown; see them with --show all, or --html FILE\n",
                count - most, noun, plural(count - most));
}

static bool print_findings(const printer *p, size_t most)
{
    const json_t *findings = json_object_get(p->body, "findings");
    size_t errors = 0;
    size_t roots = 0;
    size_t old = 0;
    json_t *entry;
    size_t i;
    json_array_foreach (findings, i, entry) {
        if (field_flag(entry, "in_baseline"))
            old++;
        else if (!field_is(entry, "kind", "leak") && ++errors <= most)
            print_error(p, entry);
    }
    leak_forest leaks = cl_leak_forest(findings, true);
    for (i = 0; i < leaks.count; i += leaks.nodes[i].below + 1)
        if (++roots <= most)
            cl_print_leak_tree(p, &leaks.nodes[i], most == SIZE_MAX);
    print_rest(p->stream, errors, most, "error");
    print_rest(p->stream, roots, most, "leak");
    if (old)
        fprintf(p->stream, "cloister: %zu new finding%s; %zu in the baseline, not shown\n",
                errors + leaks.count, plural(errors + leaks.count), old);
    bool has_all = leaks.nodes;
    free(leaks.nodes);
    return has_all;
}

static bool takes_colour(FILE *stream)
{
    const char *refusal = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    return !(refusal && *refusal) && !(terminal && !strcmp(terminal, "dumb")) &&
           isatty(fileno(stream));
}

oe_result_t cloister_report_write_text(cloister_report_t *report, FILE *stream)
{
    /* stderr is unbuffered, and a report can run to many thousands of small pieces. */
    char *buffer = NULL;
    size_t size = 0;
    FILE *collected = open_memstream(&buffer, &size);
    printer p = {collected ? collected : stream, report->body, takes_colour(stream), json_object()};

    cl_report_begin_writing(report);
    print_notes(&p, report->body);
    bool failed = !print_findings(&p, report->most_shown ? report->most_shown : SIZE_MAX);
    print_debug_problems(p.stream, json_object_get(report->body, DEBUG_PROBLEMS));
    print_suppressions(p.stream, report->body);
    print_summary(p.stream, report->body);
    json_decref(p.hints_given);
    failed |= collected && (fclose(collected) || fwrite(buffer, 1, size, stream) != size);
    free(buffer);
    return cl_report_end_writing(report, stream, failed);
}
