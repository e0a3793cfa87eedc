#include "tools/cli/running/intel_metadata.h"

#include "ports/intel/layout.h"

#include <elf.h>
#include <string.h>

#define METADATA_MAGIC UINT64_C(0x86a80294635d0e4c)

enum { MOST_METADATA = 0x6000, MOST_ENTRIES = 43 };

typedef struct place {
    uint32_t offset, size;
} place;

/* The section holds one of these for each generation of processor, each followed by its tables. */
typedef struct metadata {
    uint64_t magic;
    uint32_t minor_version, major_version;
    uint32_t size;
    uint32_t settings[5];
    uint64_t enclave_size;
    char attributes_and_signature[16 + 1808];
    place patches, layout;
} metadata;

/* The loader copies these into the image. One is the enclave's global data. */
typedef struct patch {
    uint64_t to;
    place from;
    uint32_t unused[4];
} patch;

/* The metadata that simulation goes by, copied out since nothing in the file is aligned. */
typedef struct plan {
    size_t start, room; /* of all the metadata, in the section */
    union {
        metadata head;
        char bytes[MOST_METADATA];
    };
    layout_entry table[MOST_ENTRIES];
    size_t length;
    thread_layout threads;
    place global_place;
    uint64_t global[MOST_METADATA / 8];
    size_t table_word;
    size_t thread_word; /* where the global data has the pattern for each thread's data */
} plan;

static bool holds(const plan *p, place part)
{
    return (uint64_t)part.offset + part.size <= p->head.size;
}

static bool find_metadata(const char *section, size_t size, plan *p)
{
    Elf64_Nhdr note;
    if (size < sizeof note)
        return false;
    memcpy(&note, section, sizeof note);
    p->start = sizeof note + note.n_namesz;
    p->room = p->start < size ? min_size(size - p->start, MOST_METADATA) : 0;
    for (size_t at = 0; at + sizeof p->head <= p->room; at += p->head.size) {
        memcpy(p->bytes, section + p->start + at, p->room - at);
        if (p->head.magic != METADATA_MAGIC || p->head.size < sizeof p->head ||
            p->head.size > p->room - at)
            return false;
        if (p->head.major_version % 10 == 1)
            return holds(p, p->head.patches) && holds(p, p->head.layout);
    }
    return false;
}

/* Its second and third words are where the stack starts, and its fourth where that must end. */
static size_t find_thread_pattern(const plan *p)
{
    for (size_t word = FIRST_UNSURE_WORD; word + 3 < p->table_word; word++)
        if (p->global[word + 1] == p->global[word + 2] &&
            p->global[word + 2] - p->global[word + 3] == range_size(p->threads.stack))
            return word;
    return 0;
}

static bool find_global_data(plan *p)
{
    for (size_t i = 0; i < p->head.patches.size / sizeof(patch); i++) {
        patch each;
        memcpy(&each, p->bytes + p->head.patches.offset + i * sizeof each, sizeof each);
        if (!holds(p, each.from) || each.from.size < (LAST_WORD_FOR_TABLE + 2) * sizeof(uint64_t))
            continue;
        p->global_place = each.from;
        memcpy(p->global, p->bytes + each.from.offset, each.from.size);
        if (p->global[ENCLAVE_SIZE_WORD] == p->head.enclave_size &&
            (p->table_word = find_layout_table(p->global)))
            return (p->thread_word = find_thread_pattern(p));
    }
    return false;
}

static bool read_plan(const char *section, size_t size, plan *p)
{
    if (!find_metadata(section, size, p) || p->head.layout.size > sizeof p->table)
        return false;
    memcpy(p->table, p->bytes + p->head.layout.offset, p->head.layout.size);
    p->length = p->head.layout.size / sizeof *p->table;
    p->threads = find_threads(p->table, p->length, false);
    return p->threads.count && p->table[0].id == LEAST_HEAP_PAGES && find_global_data(p);
}

bool read_intel_sizes(const char *section, size_t size, sdk_sizes *sizes)
{
    static plan p;
    if (!read_plan(section, size, &p))
        return false;
    *sizes = (sdk_sizes){p.global[HEAP_SIZE_WORD] / PAGE_BYTES,
                         range_size(p.threads.stack) / PAGE_BYTES, p.threads.count};
    return true;
}

typedef struct new_table {
    layout_entry entries[MOST_ENTRIES + 1];
    size_t length;
    uint64_t end;
} new_table;

static void add_entry(new_table *t, layout_entry e, uint64_t pages)
{
    e.offset = t->end;
    e.pages = (uint32_t)pages;
    t->entries[t->length++] = e;
    t->end += pages * PAGE_BYTES;
}

/* The heap and the stack become one entry each, and the first thread stands for all. */
static void add_heap_and_threads(new_table *t, const plan *p, sdk_sizes sizes)
{
    add_entry(t, p->table[0], sizes.heap_pages);
    uint64_t threads_start = t->end;
    const layout_entry *e = p->table;
    while (e->id != GUARD_PAGES)
        e++;
    for (bool is_whole = false; !is_whole && e < p->table + p->length; e++) {
        if (e->id != MORE_STACK_PAGES)
            add_entry(t, *e, e->id == LEAST_STACK_PAGES ? sizes.stack_pages : e->pages);
        is_whole = e->id == THREAD_DATA_PAGES;
    }
    uint64_t stride = t->end - threads_start;
    t->entries[t->length] = (layout_entry){
        .repeat = {MORE_THREADS, (uint16_t)(t->length - 1), (uint32_t)sizes.threads - 1, stride}};
    t->length++;
    t->end += (sizes.threads - 1) * stride;
}

bool write_intel_sizes(char *section, size_t size, sdk_sizes sizes)
{
    static plan p;
    if (!read_plan(section, size, &p) ||
        (sizes.heap_pages | sizes.stack_pages | sizes.threads) >> 32)
        return false;
    new_table t = {.end = p.table[0].offset};
    add_heap_and_threads(&t, &p, sizes);
    for (const layout_entry *e = p.table; e < p.table + p.length && t.length < MOST_ENTRIES; e++) {
        if (e->id == LEAST_RESERVED_PAGES)
            p.global[RESERVED_OFFSET_WORD] = t.end;
        if (e->id >= LEAST_RESERVED_PAGES && e->id <= MORE_RESERVED_PAGES)
            add_entry(&t, *e, e->pages);
    }
    place table = {p.head.size, (uint32_t)(t.length * sizeof *t.entries)};
    if (table.offset + table.size + sizeof p.head.magic > p.room ||
        p.table_word * sizeof *p.global + table.size > p.global_place.size)
        return false;

    p.global[ENCLAVE_SIZE_WORD] = p.head.enclave_size = (uint64_t)2 << highest_bit(t.end - 1);
    p.global[HEAP_SIZE_WORD] = sizes.heap_pages * PAGE_BYTES;
    for (size_t word = FIRST_UNSURE_WORD; word < p.thread_word; word++)
        p.global[word] = sizes.threads;
    p.global[p.thread_word + 3] = p.global[p.thread_word + 2] - sizes.stack_pages * PAGE_BYTES;
    p.global[p.table_word - 1] = t.length;
    memcpy(&p.global[p.table_word], t.entries, table.size);
    memcpy(p.bytes + p.global_place.offset, p.global, p.global_place.size);
    memcpy(p.bytes + table.offset, t.entries, table.size);
    p.head.layout = table;
    p.head.size += table.size;
    memset(section + p.start, 0, p.room);
    memcpy(section + p.start, p.bytes, p.head.size);
    return true;
}
