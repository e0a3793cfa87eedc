/* The report as people read it. */
#include "report/text.h"

#include "report/report.h"

#include <inttypes.h>

size_text cl_size_text(uint64_t bytes)
{
    static const char *const units[] = {"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    size_text result;
    if (bytes < 1024) {
        snprintf(result.text, sizeof result.text, "%" PRIu64 " byte%s", bytes,
                 bytes == 1 ? "" : "s");
        return result;
    }
    unsigned unit = (63 - (unsigned)__builtin_clzll(bytes)) / 10;
    uint64_t scale = UINT64_C(1) << unit * 10;
    snprintf(result.text, sizeof result.text, "%.*f %s", bytes % scale != 0,
             (double)bytes / (double)scale, units[unit - 1]);
    return result;
}

void cl_print_plain(FILE *stream, const char *string)
{
    for (const unsigned char *at = (const unsigned char *)string; at && *at; at++) {
        if (at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0) /* the C1 controls, in UTF-8 */
            fprintf(stream, "\\x%02x", *++at);
        else if (*at < ' ' || *at == 0x7f)
            fprintf(stream, "\\x%02x", *at);
        else
            fputc(*at, stream);
    }
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static void print_frame(FILE *stream, size_t number, const json_t *frame)
{
    const char *function = field_text(frame, "function");
    fprintf(stream, "    #%-2zu ", number);
    cl_print_plain(stream, function ? function : "?");
    if (field_text(frame, "file")) {
        fputs(" at ", stream);
        cl_print_plain(stream, field_text(frame, "file"));
        fprintf(stream, ":%" PRIu64, field_number(frame, "line"));
    } else {
        fputs(" (", stream);
        cl_print_plain(stream, field_text(frame, "module"));
        fprintf(stream, "%s0x%" PRIx64 ")", field_text(frame, "module") ? "+" : "",
                field_number(frame, "offset"));
    }
    fputs(json_is_true(json_object_get(frame, "inlined")) ? " (inlined)\n" : "\n", stream);
}

static void print_stack(FILE *stream, const char *title, const json_t *stack)
{
    if (!stack)
        return;
    fputs(title, stream);
    for (size_t i = 0; i < json_array_size(stack); i++)
        print_frame(stream, i, json_array_get(stack, i));
    if (!json_array_size(stack))
        fputs("    (no stack was recorded)\n", stream);
}

static void print_finding(FILE *stream, const json_t *entry)
{
    uint64_t count = field_number(entry, "count");
    uint64_t bytes = field_number(entry, "bytes");
    fputs("cloister: ", stream);
    cl_print_plain(stream, field_text(entry, "kind"));
    fputs(": ", stream);
    if (field_is(entry, "kind", "leak")) {
        fprintf(stream, "%" PRIu64 " byte%s in %" PRIu64 " block%s, allocated here\n", bytes,
                plural(bytes), count, plural(count));
    } else {
        cl_print_plain(stream, field_text(entry, "detail"));
        if (count > 1)
            fprintf(stream, " (%" PRIu64 " times)", count);
        fputc('\n', stream);
    }
    print_stack(stream, "", json_object_get(entry, "stack"));
    print_stack(stream, "  freed here\n", json_object_get(entry, "freed"));
    print_stack(stream, "  allocated here\n", json_object_get(entry, "allocated"));
    fputc('\n', stream);
}

static void print_peak(FILE *stream, const char *name, uint64_t peak, uint64_t size)
{
    fprintf(stream, "%s %s of %s", name, cl_size_text(peak).text, cl_size_text(size).text);
}

static void print_summary(FILE *stream, const cloister_report_t *report)
{
    uint64_t errors = 0;
    uint64_t sites = 0;
    uint64_t blocks = 0;
    uint64_t bytes = 0;
    for (size_t i = 0; i < json_array_size(report->findings); i++) {
        const json_t *entry = json_array_get(report->findings, i);
        if (field_is(entry, "kind", "leak")) {
            sites++;
            blocks += field_number(entry, "count");
            bytes += field_number(entry, "bytes");
        } else {
            errors++;
        }
    }

    const json_t *memory = report->memory;
    fputs("cloister: ", stream);
    if (field_number(memory, "heap_size")) {
        bool estimate = json_is_true(json_object_get(memory, "heap_peak_is_estimate"));
        print_peak(stream, estimate ? "peak heap about" : "peak heap",
                   field_number(memory, "heap_peak"), field_number(memory, "heap_size"));
        print_peak(stream, ", peak stack", field_number(memory, "stack_peak"),
                   field_number(memory, "stack_size"));
        fputs(", ", stream);
    }
    if (errors)
        fprintf(stream, "%" PRIu64 " error%s, ", errors, plural(errors));
    if (sites)
        fprintf(stream, "%s leaked in %" PRIu64 " block%s from %" PRIu64 " site%s\n",
                cl_size_text(bytes).text, blocks, plural(blocks), sites, plural(sites));
    else
        fputs(report->leaks_checked ? "no leaks\n" : "leaks not checked\n", stream);
    if (report->is_incomplete)
        fputs("cloister: this report is incomplete: some findings could not be recorded\n", stream);
}

oe_result_t cloister_report_write_text(cloister_report_t *report, FILE *stream)
{
    /* stderr is unbuffered, and a report can run to many thousands of small pieces. */
    char *buffer = NULL;
    size_t size = 0;
    FILE *collected = open_memstream(&buffer, &size);
    FILE *out = collected ? collected : stream;

    pthread_mutex_lock(&report->lock);
    cl_report_sort(report);
    for (size_t i = 0; i < json_array_size(report->findings); i++)
        print_finding(out, json_array_get(report->findings, i));
    print_summary(out, report);
    pthread_mutex_unlock(&report->lock);

    bool failed = collected && (fclose(collected) || fwrite(buffer, 1, size, stream) != size);
    free(buffer);
    return failed || fflush(stream) || ferror(stream) ? OE_FAILURE : OE_OK;
}
