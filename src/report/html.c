/* The report as one page. Its script in page/ builds everything from the data, as text nodes. */
#include "report/advice.h"
#include "report/frame_table.h"
#include "report/sources.h"
#include "report/suspects.h"

#define EMBED(name, file)               \
    INTERNAL extern const char(name)[]; \
    __asm__(".pushsection .rodata\n" #name ": .incbin \"" file "\"\n.byte 0\n.popsection")

EMBED(cl_page_markup, "report/page/page.html");
EMBED(cl_page_style, "report/page/page.css");
EMBED(cl_page_script, "report/page/page.js");

/* A copy of each entry, with the frames of its stacks replaced by their numbers. */
static json_t *with_numbers(frame_table *table, const json_t *entries)
{
    json_t *copies = json_array();
    for (size_t i = 0; i < json_array_size(entries); i++) {
        json_t *copy = json_copy(json_array_get(entries, i));
        for (stack_role role = 0; role <= STACK_ROLES; role++) {
            const char *name = role < STACK_ROLES ? stack_name(copy, role) : "when_failing";
            const json_t *stack = json_object_get(copy, name);
            json_t *numbers = json_array();
            for (size_t depth = 0; depth < json_array_size(stack); depth++)
                json_array_append_new(numbers, json_integer((json_int_t)frame_table_add(
                                                   table, json_array_get(stack, depth))));
            json_object_set_new(copy, name, numbers);
        }
        json_array_append_new(copies, copy);
    }
    return copies;
}

static json_t *frame_number(frame_table *table, json_t *place)
{
    return place ? json_integer((json_int_t)frame_table_add(table, place)) : NULL;
}

static json_t *suspects_of(frame_table *table, const json_t *body, const leak_node *root)
{
    suspect_list list = cl_suspects(body, root);
    json_t *all = json_array();
    for (const suspect *s = list.items; s < list.items + list.count; s++) {
        json_t *each = json_pack("{so* sb}", "place", frame_number(table, s->place), "in_cycle",
                                 s->is_in_cycle);
        json_object_set_new(each, "caller", frame_number(table, s->caller));
        set_number(each, "count", s->count);
        set_number(each, "bytes", s->bytes);
        json_array_append_new(all, each);
    }
    free(list.items);
    return all;
}

/* Gives each of the copies its "hint", as a number in the page's "hints". A leak gets the findings
 * that it holds as "children", and the page lists the "roots" in order. */
static bool explain(frame_table *table, const cloister_report_t *report, json_t *data)
{
    json_t *copies = json_object_get(data, "findings");
    json_t *numbers = json_object();
    json_t *hints = json_array();
    json_t *roots = json_array();
    for (size_t i = 0; i < json_array_size(copies); i++) {
        hint h = cl_hint(report->body, json_array_get(report->findings, i));
        set_number(json_array_get(copies, i), "hint", number_for(numbers, h.text));
        if (json_array_size(hints) < json_object_size(numbers))
            json_array_append_new(hints, json_string(h.text));
        json_object_set_new(json_array_get(copies, i), "children", json_array());
        json_object_del(json_array_get(copies, i), "suspects");
    }
    leak_forest leaks = cl_leak_forest(report->findings, false);
    for (const leak_node *n = leaks.nodes; n < leaks.nodes + leaks.count; n++) {
        json_t *holder = json_array_get(copies, field_number(n->entry, "held_by"));
        json_array_append_new(n->depth ? json_object_get(holder, "children") : roots,
                              json_integer((json_int_t)n->position));
        if (!n->depth && cl_spans_a_cycle(n))
            json_object_set_new(json_array_get(copies, n->position), "suspects",
                                suspects_of(table, report->body, n));
    }
    json_object_set_new(data, "hints", hints);
    json_object_set_new(data, "roots", roots);
    json_decref(numbers);
    bool is_done = leaks.nodes;
    free(leaks.nodes);
    return is_done;
}

/* A "<" can only be inside a string, and without it nothing can end the element. */
static int put_data(const char *bytes, size_t size, void *stream)
{
    for (size_t i = 0; i < size; i++)
        if ((bytes[i] == '<' ? fputs("\\u003c", stream) : putc(bytes[i], stream)) == EOF)
            return -1;
    return 0;
}

oe_result_t cloister_report_write_html(cloister_report_t *report, FILE *stream)
{
    cl_report_begin_writing(report);
    frame_table table = frame_table_create();
    json_t *data = json_copy(report->body);
    json_t *profile = json_copy(json_object_get(data, "profile"));
    json_object_set_new(data, "findings", with_numbers(&table, report->findings));
    json_object_set_new(profile, "sites", with_numbers(&table, json_object_get(profile, "sites")));
    json_object_set_new(data, "profile", profile);
    bool failed = !explain(&table, report, data);
    json_object_set(data, "frames", table.frames);

    fprintf(stream, "%s<style>\n%s</style>\n<script type=\"application/json\" id=\"data\">",
            cl_page_markup, cl_page_style);
    failed |= json_dump_callback(data, put_data, stream, JSON_COMPACT) != 0;
    fprintf(stream, "</script>\n<script>\n%s</script>\n", cl_page_script);
    json_decref(data);
    frame_table_destroy(&table);
    return cl_report_end_writing(report, stream, failed);
}
