/* The heap at its peak, in pprof's format and as folded stacks. */
#include "report/frame_table.h"

#include <inttypes.h>
#include <string.h>

static json_t *peak_sites(const cloister_report_t *report)
{
    return json_object_get(json_object_get(report->body, "profile"), "sites");
}

static const char *name_of(const json_t *place)
{
    const char *function = field_text(place, "function");
    const char *module = field_text(place, "module");
    return function ? function : module ? module : "?";
}

/* A name must not hold the separators, or a control character. */
static void put_folded_name(FILE *stream, const json_t *place)
{
    for (const unsigned char *at = (const unsigned char *)name_of(place); *at; at++) {
        bool is_c1 = at[0] == 0xc2 && at[1] < 0xa0;
        fputc(*at == ';' || *at < ' ' || *at == 0x7f || is_c1 ? '_' : *at, stream);
        at += is_c1;
    }
}

oe_result_t cloister_report_write_folded(cloister_report_t *report, FILE *stream)
{
    cl_report_begin_writing(report);
    for (size_t i = 0; i < json_array_size(peak_sites(report)); i++) {
        const json_t *site = json_array_get(peak_sites(report), i);
        const json_t *stack = json_object_get(site, "stack");
        for (size_t depth = max_size(json_array_size(stack), 1); depth--;
             fputc(depth ? ';' : ' ', stream))
            put_folded_name(stream, json_array_get(stack, depth));
        fprintf(stream, "%" PRIu64 "\n", field_number(site, "bytes"));
    }
    return cl_report_end_writing(report, stream, false);
}

/* The field numbers of profile.proto. A message inside it has only numbers, and is short. */
enum { SAMPLE_TYPE = 1, SAMPLE, MAPPING, LOCATION, FUNCTION, STRING, DEFAULT_TYPE = 14 };
enum { DEEPEST = 1024 };

typedef struct message {
    size_t size;
    uint8_t bytes[(DEEPEST + 8) * 11];
} message;

typedef struct pprof {
    FILE *stream;
    json_t *strings;
    frame_table table;
    message scratch;
} pprof;

static void add_varint(message *m, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        m->bytes[m->size++] = (uint8_t)(value | 0x80);
    m->bytes[m->size++] = (uint8_t)value;
}

static void add_field(message *m, unsigned field, uint64_t value)
{
    add_varint(m, field << 3);
    add_varint(m, value);
}

static void flush(pprof *p)
{
    fwrite(p->scratch.bytes, 1, p->scratch.size, p->stream);
    p->scratch.size = 0;
}

static void put_bytes(pprof *p, unsigned field, const void *bytes, size_t size)
{
    add_varint(&p->scratch, field << 3 | 2);
    add_varint(&p->scratch, size);
    flush(p);
    fwrite(bytes, 1, size, p->stream);
}

/* The table's entries may be spread among the other fields. */
static uint64_t string_number(pprof *p, const char *words)
{
    size_t count = json_object_size(p->strings);
    uint64_t number = number_for(p->strings, words ? words : "");
    if (number == count)
        put_bytes(p, STRING, words ? words : "", words ? strlen(words) : 0);
    return number;
}

static void put_sample(pprof *p, const json_t *site, bool is_leak)
{
    enum { LOCATION_ID = 1, VALUE };
    const json_t *stack = json_object_get(site, "stack");
    message m;
    m.size = 0;
    for (size_t i = 0; i < min_size(json_array_size(stack), DEEPEST); i++)
        add_field(&m, LOCATION_ID, frame_table_add(&p->table, json_array_get(stack, i)) + 1);
    for (int pair = 0; pair < 2; pair++) {
        add_field(&m, VALUE, pair == is_leak ? field_number(site, "count") : 0);
        add_field(&m, VALUE, pair == is_leak ? field_number(site, "bytes") : 0);
    }
    put_bytes(p, SAMPLE, m.bytes, m.size);
}

/* Each frame is a function of its own, and pprof merges those of one name. */
static void put_frame(pprof *p, uint64_t id, const json_t *place)
{
    enum { ID = 1, NAME = 2, FILE_NAME = 4, MAPPING_ID = 2, LINE = 4, LINE_NUMBER = 2 };
    message m;
    m.size = 0;
    add_field(&m, ID, id);
    add_field(&m, NAME, string_number(p, name_of(place)));
    add_field(&m, FILE_NAME, string_number(p, field_text(place, "file")));
    put_bytes(p, FUNCTION, m.bytes, m.size);

    m.size = 0;
    add_field(&m, ID, id);
    add_field(&m, MAPPING_ID, 1);
    add_varint(&m, LINE << 3 | 2);
    size_t length_at = m.size++;
    add_field(&m, ID, id);
    add_field(&m, LINE_NUMBER, field_number(place, "line"));
    m.bytes[length_at] = (uint8_t)(m.size - length_at - 1);
    put_bytes(p, LOCATION, m.bytes, m.size);
}

/* The one mapping says that names are there, so that pprof does not look for a binary. */
static void put_header(pprof *p)
{
    enum { ID = 1, TYPE = 1, UNIT, HAS_FUNCTIONS = 7, HAS_FILES, HAS_LINES };
    static const char *const types[] = {"inuse_objects", "inuse_space", "leaked_objects",
                                        "leaked_space"};
    message m;
    string_number(p, "");
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        m.size = 0;
        add_field(&m, TYPE, string_number(p, types[i]));
        add_field(&m, UNIT, string_number(p, i % 2 ? "bytes" : "count"));
        put_bytes(p, SAMPLE_TYPE, m.bytes, m.size);
    }
    m.size = 0;
    add_field(&m, ID, 1);
    for (unsigned field = HAS_FUNCTIONS; field <= HAS_LINES; field++)
        add_field(&m, field, 1);
    put_bytes(p, MAPPING, m.bytes, m.size);
    add_field(&p->scratch, DEFAULT_TYPE, string_number(p, types[1]));
    flush(p);
}

oe_result_t cloister_report_write_pprof(cloister_report_t *report, FILE *stream)
{
    pprof p = {stream, json_object(), frame_table_create(), {0}};
    json_t *each;
    size_t i;
    cl_report_begin_writing(report);
    put_header(&p);
    json_array_foreach (peak_sites(report), i, each)
        put_sample(&p, each, false);
    json_array_foreach (report->findings, i, each)
        if (field_is(each, "kind", "leak"))
            put_sample(&p, each, true);
    json_array_foreach (p.table.frames, i, each)
        put_frame(&p, i + 1, each);
    json_decref(p.strings);
    frame_table_destroy(&p.table);
    return cl_report_end_writing(report, stream, false);
}
