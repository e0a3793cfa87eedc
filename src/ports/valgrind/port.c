/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the shared code needs, inside Valgrind. The tool must never fault on the program's memory.
 */
#include "core/permcheck/port.h"
#include "core/kernel/system_call.h"
#include "ports/valgrind/tool.h"

#include <pub_tool_libcfile.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_vkiscnums.h>

#define MOST_METADATA (4 * GIB)

/* Out of the range that the program can see or close. Not in the headers for tools. */
Int VG_(safe_fd)(Int descriptor);

static int log_file = 2;
static uint64_t source;
static address_range readable; /* of the last segment that was looked up */

void *cl_port_metadata(size_t size, bool essential)
{
    static size_t total;
    if (!essential && total + size > MOST_METADATA)
        return NULL;
    total += size;
    return VG_(calloc)("permcheck.metadata", 1, size);
}

void cl_forget_readable(void)
{
    readable.end = readable.start;
}

bool cl_can_read(uintptr_t address, size_t size)
{
    if (likely(range_holds(readable, address, size)))
        return true;
    const NSegment *segment = VG_(am_find_nsegment)(address);
    if (!segment || !segment->hasR || !(segment->kind & (SkAnonC | SkFileC | SkShmC)))
        return false;
    readable = (address_range){segment->start, segment->end + 1};
    return range_holds(readable, address, size);
}

uint8_t cl_port_peek(uintptr_t address)
{
    return cl_can_read(address, 1) ? *(const uint8_t *)address : 0;
}

size_t cl_port_bytes_before(const void *start, int byte, size_t most)
{
    const uint8_t *bytes = start;
    size_t count = 0;
    while (count < most && cl_can_read((uintptr_t)bytes + count, 1))
        for (size_t end = min_size(most, readable.end - (uintptr_t)bytes); count < end; count++)
            if (bytes[count] == byte)
                return count;
    return count;
}

uintptr_t cl_port_stack_end(uintptr_t sp)
{
    return cl_can_read(sp, 1) ? readable.end : sp;
}

static void write_line(text *line)
{
    cl_record_end(line);
    cl_text_add(line, "\n");
    VG_(write)(log_file, line->buffer, (Int)min_size(line->length, line->capacity - 1));
}

/* A process keeps its ID across exec, so the time is part of its name. */
void cl_open_log(const char *path)
{
    struct vki_timespec now = {0};
    kernel_call(__NR_clock_gettime, VKI_CLOCK_MONOTONIC, (long)&now, 0, 0, 0, 0);
    source = (uint64_t)VG_(getpid)() * 1000000000 + (uint64_t)now.tv_nsec;
    int file = path ? VG_(fd_open)(path, VKI_O_WRONLY | VKI_O_APPEND | VKI_O_CREAT, 0600) : -1;
    if (file >= 0)
        log_file = VG_(safe_fd)(file);
}

void cl_log_module(uint16_t id, const char *path, const char *build_id)
{
    char buffer[MAX_FINDING_LINE];
    text line = text_in(buffer, sizeof buffer);
    cl_module_encode(id, path, build_id, source, &line);
    write_line(&line);
}

void cl_port_emit(const finding *f)
{
    char buffer[MAX_FINDING_LINE];
    text line = text_in(buffer, sizeof buffer);
    cl_finding_encode(f, source, &line);
    write_line(&line);
}

void cl_warn(const char *detail)
{
    finding f = {.type = RECORD_WARNING};
    text words = text_in(f.detail, sizeof f.detail);
    cl_text_add(&words, detail);
    cl_port_emit(&f);
}
