#include "ports/memcheck/host_pages.h"

#include "core/base/memcheck.h"
#include "ports/memcheck/images.h"

#include <errno.h>
#include <memcheck.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

typedef void visitor(address_range pages, void *context);

static void visit_resident(address_range range, visitor *visit, void *context)
{
    unsigned char resident[4096];
    for (uintptr_t at = range.start; at < range.end; at += sizeof resident * PAGE_BYTES) {
        size_t pages = min_size((range.end - at) / PAGE_BYTES, sizeof resident);
        VALGRIND_DISABLE_ERROR_REPORTING;
        bool is_known = !mincore((void *)at, pages * PAGE_BYTES, resident);
        VALGRIND_ENABLE_ERROR_REPORTING;
        for (size_t i = 0; is_known && i < pages; i++) {
            size_t first = i;
            while (
                i < pages && resident[i] & 1 &&
                !memcheck_disowns((address_range){at + i * PAGE_BYTES, at + (i + 1) * PAGE_BYTES}))
                i++;
            if (i > first)
                visit((address_range){at + first * PAGE_BYTES, at + i * PAGE_BYTES}, context);
        }
    }
}

void cl_visit_host_pages(visitor *visit, void *context)
{
    int error = errno;
    FILE *maps = fopen("/proc/self/maps", "re");
    char *line = NULL;
    for (size_t capacity = 0; maps && getline(&line, &capacity, maps) > 0;) {
        char *rest;
        uintptr_t start = strtoul(line, &rest, 16);
        uintptr_t end = strtoul(rest + 1, &rest, 16);
        bool is_writable = rest[2] == 'w';
        for (address_range part = {start, end}; is_writable && part.start < end;
             part = (address_range){part.end, end}) {
            cl_keep_to_host(&part);
            visit_resident(part, visit, context);
        }
    }
    if (maps)
        fclose(maps);
    free(line);
    errno = error;
}
