/* Nothing says what type the bytes have. But a structure that is used nearby, and has padding just
 * where a run of them lies, is almost surely it. */
#include "report/unwritten.h"

#include "report/layouts.h"
#include "report/symbols.h"

#include <stdio.h>

enum { FRAMES_SEARCHED = 8, FURTHEST_START = 4096, RUNS_IN_WORDS = 4 };

static const struct {
    const char *name;
    const char *before_call;
    bool is_in_host;
} ways[] = {{"write", "sent out by ", false},
            {"copy", "copied to the host", false},
            {"ocall", "handed to the host's ", false},
            {"reply", "returned to the host by ", false},
            {"parameter", "returned to the host in a parameter of ", false},
            {"store-during", "stored in host memory during ", true},
            {"store-before", "stored in host memory before a call of ", true}};

bool cl_read_departure(const record *r, departed_bytes *bytes)
{
    const char *way = cl_record_text(r, "way");
    const char *call = cl_record_text(r, "call");
    const char *runs = cl_record_text(r, "runs");
    *bytes = (departed_bytes){.floats = cl_record_text(r, "floats"),
                              .follows_string = cl_record_text(r, "string")};
    if (!way || !call || !runs || !cl_record_number(r, "size", &bytes->size) ||
        !cl_record_number(r, "step", &bytes->step))
        return false;
    while (bytes->way < COUNT_OF(ways) && strcmp(way, ways[bytes->way].name) != 0)
        bytes->way++;
    snprintf(bytes->call, sizeof bytes->call, "%s", call);
    for (char *end; *runs && bytes->run_count < MAX_UNWRITTEN_RUNS; runs = end + (*end == ',')) {
        size_t offset = strtoul(runs, &end, 10);
        if (*end != ':')
            return false;
        bytes->runs[bytes->run_count++] =
            (address_range){offset, offset + strtoul(end + 1, &end, 10)};
    }
    return bytes->way < COUNT_OF(ways) && bytes->run_count;
}

bool cl_was_found_in_host(const departed_bytes *bytes)
{
    return ways[bytes->way].is_in_host;
}

bool cl_cut_departure(departed_bytes *bytes, size_t size)
{
    bytes->size = min_size(bytes->size, size);
    while (bytes->run_count && bytes->runs[bytes->run_count - 1].start >= size)
        bytes->run_count--;
    if (bytes->run_count)
        bytes->runs[bytes->run_count - 1].end =
            min_size(bytes->runs[bytes->run_count - 1].end, size);
    return bytes->run_count;
}

/* Structures of one type, side by side from `start` on. */
typedef struct reading {
    Dwarf_Die type;
    size_t size;
    bool is_open_ended; /* there is then only one */
    size_t start;
} reading;

static bool padding_in(reading *as, size_t offset, padding *found)
{
    if (!as->size || offset < as->start || (as->is_open_ended && offset - as->start >= as->size))
        return false;
    size_t base = offset - (offset - as->start) % as->size;
    if (!cl_padding_at(&as->type, offset - base, found))
        return false;
    found->bytes = (address_range){found->bytes.start + base, found->bytes.end + base};
    return true;
}

/* Padding at the end of one structure may run on into that of the structure around it. */
static bool is_just_padding(reading *as, address_range run)
{
    padding found;
    while (run.start < run.end && padding_in(as, run.start, &found) &&
           found.bytes.start == run.start)
        run.start = found.bytes.end;
    return run.start == run.end;
}

static bool fits(reading *as, const departed_bytes *bytes)
{
    bool is_whole = bytes->step || as->is_open_ended || bytes->size % as->size == 0;
    for (const address_range *run = bytes->runs; is_whole && run < bytes->runs + bytes->run_count;
         run++) {
        as->start = bytes->step ? align_down(run->start, bytes->step) : 0;
        for (; !is_just_padding(as, *run); as->start -= bytes->step)
            if (!as->start ||
                run->start - as->start + bytes->step >= min_size(as->size, FURTHEST_START))
                break;
        if (is_just_padding(as, *run))
            return true;
    }
    return false;
}

/* Its size is 0 if none fits. The origin's variables come first, as they are the likeliest. */
static reading find_reading(resolver *r, const finding *f, const departed_bytes *bytes)
{
    type_list structures = {0};
    const call_stack *stacks[] = {&f->stacks[STACK_ALLOCATED], &f->stacks[STACK_HERE]};
    for (size_t s = 0; s < COUNT_OF(stacks); s++) {
        for (size_t i = 0, searched = 0; i < stacks[s]->depth && searched < FRAMES_SEARCHED; i++) {
            frame each = stacks[s]->frames[i];
            symbols *module = cl_resolver_symbols(r, each);
            source_place places[MAX_INLINE_DEPTH];
            Dwarf_Die function;
            if (!module || !cl_symbols_resolve(module, frame_offset(each), places) ||
                places[0].is_ours)
                continue;
            searched++;
            if (cl_symbols_function(module, frame_offset(each), &function))
                cl_add_structures_in(&function, &structures);
        }
    }
    reading as = {0};
    for (size_t i = 0; i < structures.count && !as.size; i++) {
        as = (reading){structures.items[i], cl_size_of_type(&structures.items[i]),
                       cl_is_open_ended(&structures.items[i]), 0};
        as.size = as.size && fits(&as, bytes) ? as.size : 0;
    }
    free(structures.items);
    return as;
}

/* The first part of the run that is all one structure's padding, or all something else. */
static json_t *next_part(reading *as, address_range *run, size_t origin)
{
    padding found;
    size_t start = run->start;
    bool is_padding = padding_in(as, start, &found);
    json_t *part = json_object();
    set_number(part, "offset", start - origin);
    if (is_padding) {
        json_object_set_new(part, "structure",
                            cl_json_text(found.structure ? found.structure : "<unnamed>"));
        json_object_set_new(part, "after", cl_json_text(found.after ? found.after : "<unnamed>"));
        run->start = min_size(found.bytes.end, run->end);
    }
    /* Padding counts as such only where the member before it has been written. */
    run->start = is_padding ? run->start : run->end;
    set_number(part, "size", run->start - start);
    return part;
}

static void print_part(FILE *words, const json_t *part, bool has_offset)
{
    size_t offset = field_number(part, "offset");
    size_t size = field_number(part, "size");
    if (!has_offset)
        fprintf(words, "%zu byte%s", size, size == 1 ? "" : "s");
    else if (size == 1)
        fprintf(words, "byte %zu", offset);
    else
        fprintf(words, "bytes %zu to %zu", offset, offset + size - 1);
    if (field_text(part, "after"))
        fprintf(words, " (padding of '%s', after '%s')", field_text(part, "structure"),
                field_text(part, "after"));
}

static json_t *in_words(const departed_bytes *bytes, const json_t *parts, bool has_offsets)
{
    char *detail = NULL;
    size_t length;
    FILE *words = open_memstream(&detail, &length);
    if (!words)
        return NULL;
    fprintf(words, "never written, and %s%s: ", ways[bytes->way].before_call, bytes->call);
    for (size_t i = 0; i < min_size(json_array_size(parts), RUNS_IN_WORDS); i++) {
        fputs(i ? ", " : "", words);
        print_part(words, json_array_get(parts, i), has_offsets);
    }
    fputs(json_array_size(parts) > RUNS_IN_WORDS ? " and more" : "", words);
    if (!bytes->step)
        fprintf(words, ", of %zu", bytes->size);
    json_t *result = fclose(words) ? NULL : cl_json_text(detail);
    free(detail);
    return result;
}

bool cl_describe_departure(resolver *r, const finding *f, departed_bytes bytes, json_t *entry)
{
    reading as = find_reading(r, f, &bytes);
    /* Where the start of the bytes means nothing to the user, that of the structure does. */
    size_t origin = as.size && as.start <= bytes.runs[0].start ? as.start
                    : bytes.floats                             ? bytes.runs[0].start
                                                               : 0;
    json_t *parts = json_array();
    for (size_t i = bytes.follows_string && !is_just_padding(&as, bytes.runs[0]);
         i < bytes.run_count; i++)
        while (bytes.runs[i].start < bytes.runs[i].end &&
               json_array_size(parts) < MAX_UNWRITTEN_RUNS &&
               !json_array_append_new(parts, next_part(&as, &bytes.runs[i], origin)))
            continue;
    set_number(entry, "bytes", bytes.size - origin);
    json_object_set_new(entry, "detail", in_words(&bytes, parts, as.size || !bytes.floats));
    bool is_any_left = json_array_size(parts);
    json_object_set_new(entry, "unwritten", parts);
    return is_any_left;
}
