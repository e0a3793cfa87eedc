#include "finding/code_module.h"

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
