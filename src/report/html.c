/* The report as one page. Its script in page/ builds everything from the data, as text nodes. */
#include "report/frame_table.h"
#include "report/sources.h"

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
    json_object_set(data, "frames", table.frames);

    fprintf(stream, "%s<style>\n%s</style>\n<script type=\"application/json\" id=\"data\">",
            cl_page_markup, cl_page_style);
    bool failed = json_dump_callback(data, put_data, stream, JSON_COMPACT);
    fprintf(stream, "</script>\n<script>\n%s</script>\n", cl_page_script);
    json_decref(data);
    frame_table_destroy(&table);
    return cl_report_end_writing(report, stream, failed);
}
