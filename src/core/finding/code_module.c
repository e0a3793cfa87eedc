#include "core/finding/code_module.h"

loaded_image cl_loaded_image_at(const void *base)
{
    enum { HEADERS_OFFSET = 32, HEADER_COUNT = 56 }; /* e_phoff and e_phnum */
    const char *bytes = base;
    uint64_t offset = *(const uint64_t *)(const void *)(bytes + HEADERS_OFFSET);
    uint16_t count = *(const uint16_t *)(const void *)(bytes + HEADER_COUNT);
    return (loaded_image){(uintptr_t)base, (const void *)(bytes + offset), count};
}

static address_range segment_around(const loaded_image *image, uintptr_t address, uint32_t flags)
{
    for (size_t i = 0; i < image->header_count; i++) {
        const program_header *header = &image->headers[i];
        if (header->type == SEGMENT_LOAD && (header->flags & flags) == flags &&
            range_holds(segment_range(image, header), address, 1))
            return segment_range(image, header);
    }
    return (address_range){0};
}

bool cl_code_module_find(const loaded_image *image, uintptr_t pc, code_module *module)
{
    address_range code = segment_around(image, pc, SEGMENT_EXECUTABLE | SEGMENT_READABLE);
    if (!code.end)
        return false;
    *module = (code_module){.base = image->base, .code = code};
    for (size_t i = 0; i < image->header_count; i++) {
        if (image->headers[i].type == SEGMENT_EH_FRAME) {
            module->eh_frame_hdr = image->base + image->headers[i].address;
            module->tables = segment_around(image, module->eh_frame_hdr, SEGMENT_READABLE);
        }
    }
    return true;
}

/* What is written only during relocation becomes read-only, down to the last whole page. */
static void apply_relro(const loaded_image *image, image_part *part)
{
    for (const program_header *h = image->headers; h < image->headers + image->header_count; h++) {
        address_range relro = segment_range(image, h);
        relro =
            (address_range){align_down(relro.start, PAGE_BYTES), align_down(relro.end, PAGE_BYTES)};
        if (h->type != SEGMENT_RELRO || relro.start >= relro.end ||
            !ranges_overlap(relro, part->range))
            continue;
        if (relro.start > part->range.start)
            part->range.end = relro.start;
        else
            *part = (image_part){range_within(relro, part->range), 1};
    }
}

bool cl_next_image_part(const loaded_image *image, image_part *part)
{
    for (const program_header *h = image->headers; h < image->headers + image->header_count; h++) {
        address_range range = segment_range(image, h);
        range = (address_range){max_size(align_down(range.start, PAGE_BYTES), part->range.end),
                                align_up(range.end, PAGE_BYTES)};
        if (h->type == SEGMENT_LOAD && range.start < range.end) {
            *part =
                (image_part){range, (h->flags & 7 ? 1 : 0) | (h->flags & SEGMENT_WRITABLE ? 2 : 0) |
                                        (h->flags & SEGMENT_EXECUTABLE ? 4 : 0)};
            apply_relro(image, part);
            return true;
        }
    }
    return false;
}

static bool add_build_id_from(text *out, address_range notes, size_t alignment)
{
    enum { BUILD_ID = 3, OWNER_GNU = 'G' | 'N' << 8 | 'U' << 16, LONGEST = BUILD_ID_TEXT / 2 };
    typedef struct note {
        uint32_t owner_size, value_size, type, owner;
    } note;

    for (uintptr_t at = notes.start; range_holds(notes, at, sizeof(note));) {
        const note *n = (const note *)at;
        uintptr_t value = align_up(at + offsetof(note, owner) + n->owner_size, alignment);
        if (n->type == BUILD_ID && n->owner == OWNER_GNU &&
            range_holds(notes, value, n->value_size)) {
            char digits[2 * LONGEST + 1] = "";
            const uint8_t *bytes = (const uint8_t *)value;
            for (size_t i = 0; i < 2 * min_size(n->value_size, LONGEST); i++)
                digits[i] = "0123456789abcdef"[i % 2 ? bytes[i / 2] % 16 : bytes[i / 2] / 16];
            cl_text_add(out, digits);
            return true;
        }
        at = align_up(value + n->value_size, alignment);
    }
    return false;
}

void cl_add_build_id(text *out, const loaded_image *image)
{
    for (const program_header *h = image->headers; h < image->headers + image->header_count; h++)
        if (h->type == SEGMENT_NOTE &&
            add_build_id_from(out, segment_range(image, h), h->alignment == 8 ? 8 : 4))
            return;
}
