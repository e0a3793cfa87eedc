/* The DWARF sections of one ELF file, copied and uncompressed. libdw is shown these and never the
 * file, so what it can read does not depend on its release, and it searches for nothing itself. */
#ifndef CL_REPORT_DEBUG_SECTIONS_H
#define CL_REPORT_DEBUG_SECTIONS_H

#include <elfutils/libdw.h>
#include <stdbool.h>

typedef struct byte_span {
    const unsigned char *bytes;
    size_t size;
} byte_span;

/* Those that lead from an address to a line, and to the variables in a frame. */
typedef enum debug_part {
    PART_INFO,
    PART_ABBREV,
    PART_LINE,
    PART_LINE_STR,
    PART_STR,
    PART_STR_OFFSETS,
    PART_ADDR,
    PART_RANGES,
    PART_RNGLISTS,
    PART_LOC,
    PART_LOCLISTS,
    PART_CU_INDEX,
    PART_SUP,
    PART_ALTLINK,
    DEBUG_PARTS
} debug_part;

typedef struct debug_view {
    Elf *elf;
    Dwarf *dwarf;
} debug_view;

typedef struct debug_sections {
    byte_span parts[DEBUG_PARTS]; /* empty if absent */
    bool is_split;                /* their names end in .dwo */
    unsigned char *memory;        /* room for the headers of views, and then the parts */
    size_t size;
    size_t views_left;
} debug_sections;

typedef enum section_result {
    SECTIONS_READ,
    SECTIONS_DAMAGED,
    SECTIONS_NEED_ZSTD,
    SECTIONS_UNKNOWN_COMPRESSION,
    SECTIONS_TOO_LARGE
} section_result;

/* Leaves `out` empty on failure. */
section_result cl_sections_read(Elf *elf, bool is_split, debug_sections *out);
void cl_sections_free(debug_sections *sections);

/* Opens `parts`, which lie within the sections. There is room for one view, or in a package for one
 * of each unit. Its `dwarf` is NULL on failure. Close it before the sections are freed. */
debug_view cl_view_open(debug_sections *sections, const byte_span parts[DEBUG_PARTS]);
void cl_view_close(debug_view *view);

/* These take from the front of `from`. Past its end they give 0 and leave it empty. */
static inline byte_span take_bytes(byte_span *from, uint64_t size)
{
    if (!size || size > from->size) {
        from->size = size ? 0 : from->size;
        return (byte_span){0};
    }
    byte_span taken = {from->bytes, size};
    *from = (byte_span){from->bytes + size, from->size - size};
    return taken;
}

static inline uint64_t take_number(byte_span *from, size_t size)
{
    byte_span taken = take_bytes(from, size);
    uint64_t value = 0;
    while (taken.size--)
        value = value << 8 | taken.bytes[taken.size];
    return value;
}

static inline uint64_t take_leb128(byte_span *from)
{
    uint64_t value = 0;
    for (uint64_t byte = 0x80, shift = 0; byte & 0x80 && shift < 64; shift += 7)
        value |= ((byte = take_number(from, 1)) & 0x7f) << shift;
    return value;
}

static inline byte_span bytes_after(byte_span all, uint64_t offset)
{
    take_bytes(&all, offset);
    return all;
}

static inline uint64_t number_at(byte_span all, uint64_t offset, size_t size)
{
    take_bytes(&all, offset);
    return take_number(&all, size);
}

#endif
