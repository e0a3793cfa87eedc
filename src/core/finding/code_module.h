/* Where a loaded ELF file keeps its code and its unwind tables. */
#ifndef CL_FINDING_CODE_MODULE_H
#define CL_FINDING_CODE_MODULE_H

#include "core/base/range.h"
#include "core/base/text.h"

typedef struct code_module {
    uintptr_t base;         /* what was added to the file's addresses */
    address_range code;     /* the executable segment that holds the address asked about */
    address_range tables;   /* the segment that holds the unwind tables; empty if there are none */
    uintptr_t eh_frame_hdr; /* inside `tables` */
    uint16_t id;            /* names the module in findings */
} code_module;

/* The layout of Elf64_Phdr, which freestanding code has no header for. */
typedef struct program_header {
    uint32_t type;
    uint32_t flags;
    uint64_t offset;
    uint64_t address;
    uint64_t physical_address;
    uint64_t file_size;
    uint64_t memory_size;
    uint64_t alignment;
} program_header;

enum { SEGMENT_LOAD = 1, SEGMENT_NOTE = 4, SEGMENT_TLS = 7 };
enum { SEGMENT_EH_FRAME = 0x6474e550, SEGMENT_RELRO = 0x6474e552 };
enum { SEGMENT_EXECUTABLE = 1, SEGMENT_WRITABLE = 2, SEGMENT_READABLE = 4 };

typedef struct loaded_image {
    uintptr_t base;
    const program_header *headers;
    size_t header_count;
} loaded_image;

static inline address_range segment_range(const loaded_image *image, const program_header *header)
{
    uintptr_t start = image->base + header->address;
    return (address_range){start, start + header->memory_size};
}

/* Describes an image whose ELF header is mapped at `base`, its address 0. */
loaded_image cl_loaded_image_at(const void *base);

/* Whole pages of an image that end up with one protection: 1 read, 2 write, 4 execute. */
typedef struct image_part {
    address_range range;
    unsigned prot;
} image_part;

/* Moves on to the next part; `part` starts out empty. The segments must be in order. */
bool cl_next_image_part(const loaded_image *image, image_part *part);

enum { BUILD_ID_TEXT = 2 * 64 + 1 }; /* a longer ID is cut short */

/* Appends the image's build ID in hexadecimal, if it has one. */
void cl_add_build_id(text *out, const loaded_image *image);

/* Fills in `module`, with ID 0, if `pc` lies in the image's code. */
bool cl_code_module_find(const loaded_image *image, uintptr_t pc, code_module *module);

#endif
