#include "report/printer.h"

#include "report/advice.h"
#include "report/cxx_names.h"
#include "report/jdk.h"
#include "report/plain_text.h"
#include "report/sources.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

void cl_print_place_name(FILE *stream, const json_t *place)
{
    const char *function = field_text(place, "function");
    bool is_generated = is_named_at_run_time(place);
    char *shortened = function && !is_generated ? cl_shorten_name(function) : NULL;
    cl_print_plain(stream, shortened ? shortened : function ? function : "?");
    free(shortened);
    if (field_text(place, "file")) {
        fputs(" at ", stream);
        cl_print_plain(stream, field_text(place, "file"));
        fprintf(stream, ":%" PRIu64, field_number(place, "line"));
    } else if (is_generated) {
        fprintf(stream, " (%s)", field_text(place, "module"));
    } else {
        fputs(" (", stream);
        cl_print_plain(stream, field_text(place, "module"));
        fprintf(stream, "%s0x%" PRIx64 ")", field_text(place, "module") ? "+" : "",
                field_number(place, "offset"));
    }
}

void cl_print_place(FILE *stream, const json_t *place)
{
    cl_print_place_name(stream, place);
    fputs(field_flag(place, "inlined") ? " (inlined)\n" : "\n", stream);
}

void cl_set_style(const printer *p, const char *style)
{
    if (p->has_colour)
        fprintf(p->stream, "\033[%sm", style);
}

void cl_print_kind(const printer *p, const char *kind)
{
    fputs("cloister: ", p->stream);
    cl_set_style(p, strcmp(kind, "leak") ? RED : YELLOW);
    cl_print_plain(p->stream, kind);
    fputc(':', p->stream);
    cl_set_style(p, PLAIN);
    fputc(' ', p->stream);
}

void cl_print_source(const printer *p, const json_t *place)
{
    const char *line = cl_source_line(p->body, place);
    char *copy = line ? strdup(line + strspn(line, " \t")) : NULL;
    if (!copy)
        return;
    for (char *tab = copy; (tab = strchr(tab, '\t'));)
        *tab = ' ';
    fprintf(p->stream, "%12" PRIu64 " | ", field_number(place, "line"));
    cl_print_plain(p->stream, copy);
    fputc('\n', p->stream);
    free(copy);
}

/* How many frames from `first` on are the C++ library's, and are better left out. One alone between
 * two others says more than its count would, and so does a stack that has no others. */
static size_t frames_to_fold(const json_t *stack, size_t first)
{
    size_t end = first;
    while (end < json_array_size(stack) && cl_is_in_cxx_library(json_array_get(stack, end)))
        end++;
    return end - first == json_array_size(stack) || (first && end == first + 1) ? 0 : end - first;
}

void cl_print_stack(const printer *p, const char *title, const json_t *stack)
{
    const json_t *innermost = cl_users_frame(p->body, stack);
    if (json_array_size(stack))
        fputs(title, p->stream);
    else if (stack && !*title)
        fputs("    (no stack was recorded)\n", p->stream);
    for (size_t i = 0; i < json_array_size(stack); i++) {
        const json_t *place = json_array_get(stack, i);
        size_t folded =
            i && cl_is_in_cxx_library(json_array_get(stack, i - 1)) ? 0 : frames_to_fold(stack, i);
        if (folded) {
            cl_set_style(p, DIM);
            fprintf(p->stream, "        (%zu frame%s in the C++ library)\n", folded,
                    plural(folded));
            cl_set_style(p, PLAIN);
            i += folded - 1;
            continue;
        }
        cl_set_style(p, !json_object_get(p->body, "sources") ? PLAIN
                        : cl_source_of(p->body, place)       ? BOLD
                                                             : DIM);
        fprintf(p->stream, "    #%-2zu ", i);
        cl_print_place(p->stream, place);
        cl_set_style(p, PLAIN);
        if (place == innermost && (!i || json_array_get(stack, i - 1) != place))
            cl_print_source(p, place);
    }
}

void cl_print_amount(FILE *stream, uint64_t bytes, uint64_t blocks)
{
    fprintf(stream, "%" PRIu64 " byte%s in %" PRIu64 " block%s", bytes, plural(bytes), blocks,
            plural(blocks));
}

void cl_print_blocks(const printer *p, const char *before, const json_t *entry)
{
    FILE *stream = p->stream;
    const json_t *reachable = json_object_get(entry, "reachable");
    fputs(before, stream);
    cl_print_amount(stream, field_number(entry, "bytes"), field_number(entry, "count"));
    if (reachable)
        fputs(json_is_true(reachable) ? ", still reachable" : ", lost", stream);
    fputs(", allocated here\n", stream);
    cl_print_stack(p, "", json_object_get(entry, "stack"));
}

/* Only for a program that hosts an SDK's enclaves. */
static void print_side(const printer *p, const json_t *entry)
{
    if (field_text(entry, "enclave")) {
        fputs("  in the enclave ", p->stream);
        cl_print_plain(p->stream, field_text(entry, "enclave"));
        fputc('\n', p->stream);
    } else if (json_array_size(json_object_get(p->body, "enclaves")) &&
               !is_about_unwritten_bytes(entry)) {
        fputs("  in the host\n", p->stream);
    }
}

void cl_end_finding(const printer *p, const json_t *entry)
{
    hint h = cl_hint(p->body, entry);
    cl_print_stack(p, "  when this allocation is made to fail\n",
                   json_object_get(entry, "when_failing"));
    print_side(p, entry);
    if (!json_object_get(p->hints_given, h.text)) {
        json_object_set(p->hints_given, h.text, json_true());
        cl_set_style(p, DIM);
        fprintf(p->stream, "  hint: %s\n", h.text);
        cl_set_style(p, PLAIN);
    }
    fputc('\n', p->stream);
}
