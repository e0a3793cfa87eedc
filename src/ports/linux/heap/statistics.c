/* glibc's accounts of its heap, given for ours: one arena, with parked blocks in the place of its
 * fast bins. The layouts of the text and the XML are glibc's, since programs parse them. */
#include "core/heap/census.h"
#include "core/heap/heap.h"
#include "ports/linux/heap/mapped_block.h"
#include "ports/linux/heap/preload.h"

#include <errno.h>
#include <malloc.h>
#include <stdio.h>

#if !__GLIBC_PREREQ(2, 33)
struct mallinfo2 {
    size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

struct mallinfo2 mallinfo2(void);
#endif

struct mallinfo __libc_mallinfo(void);

/* Other threads go on during the count, so the parts may not add up. */
static void reduce(size_t *total, size_t part)
{
    *total -= min_size(part, *total);
}

static void count_as_free(void *block, void *context)
{
    struct mallinfo2 *info = context;
    if (heap_contains(block)) {
        size_t size = chunk_size(chunk_of(block));
        reduce(&info->uordblks, size);
        info->smblks++;
        info->fsmblks += size;
    } else {
        reduce(&info->hblks, 1);
        reduce(&info->hblkhd, cl_mapped_footprint(block));
    }
}

/* `most` gets the largest that the arena is known to have been. */
static struct mallinfo2 take_stock(size_t *most)
{
    heap_census census = cl_heap_census();
    struct mallinfo2 info = {.arena = census.extent,
                             .ordblks = census.holes + 1,
                             .smblks = census.parked_blocks,
                             .hblks = cl_mappings.count,
                             .hblkhd = cl_mappings.bytes,
                             .fsmblks = census.parked,
                             .uordblks = census.live,
                             .keepcost = census.above_top};
    cl_preload_visit_held(count_as_free, &info);
    info.fordblks = info.arena - info.uordblks;
    info.fsmblks = min_size(info.fsmblks, info.fordblks);
    if (most)
        *most = max_size(census.extent, align_up(census.peak, PAGE_BYTES));
    return info;
}

EXPORTED struct mallinfo2 mallinfo2(void)
{
    return take_stock(NULL);
}

/* Large numbers wrap, as they do in glibc. */
static struct mallinfo take_stock_in_ints(void)
{
    struct mallinfo2 info = take_stock(NULL);
    return (struct mallinfo){.arena = (int)info.arena,
                             .ordblks = (int)info.ordblks,
                             .smblks = (int)info.smblks,
                             .hblks = (int)info.hblks,
                             .hblkhd = (int)info.hblkhd,
                             .fsmblks = (int)info.fsmblks,
                             .uordblks = (int)info.uordblks,
                             .fordblks = (int)info.fordblks,
                             .keepcost = (int)info.keepcost};
}

EXPORTED struct mallinfo mallinfo(void)
{
    return take_stock_in_ints();
}

EXPORTED struct mallinfo __libc_mallinfo(void)
{
    return take_stock_in_ints();
}

static void print_figure(const char *name, size_t value)
{
    fprintf(stderr, "%-16s = %10zu\n", name, value);
}

EXPORTED void malloc_stats(void)
{
    struct mallinfo2 info = take_stock(NULL);
    flockfile(stderr);
    fputs("Arena 0:\n", stderr);
    print_figure("system bytes", info.arena);
    print_figure("in use bytes", info.uordblks);
    fputs("Total (incl. mmap):\n", stderr);
    print_figure("system bytes", info.arena + info.hblkhd);
    print_figure("in use bytes", info.uordblks + info.hblkhd);
    print_figure("max mmap regions", cl_mappings.peak_count);
    print_figure("max mmap bytes", cl_mappings.peak_bytes);
    funlockfile(stderr);
}

static void write_total(FILE *stream, const char *type, size_t count, size_t size)
{
    fprintf(stream, "<total type=\"%s\" count=\"%zu\" size=\"%zu\"/>\n", type, count, size);
}

static void write_size(FILE *stream, const char *element, const char *type, size_t size)
{
    fprintf(stream, "<%s type=\"%s\" size=\"%zu\"/>\n", element, type, size);
}

static void write_summary(FILE *stream, const struct mallinfo2 *info, size_t most, bool is_whole)
{
    write_total(stream, "fast", info->smblks, info->fsmblks);
    write_total(stream, "rest", info->ordblks, info->fordblks - info->fsmblks);
    if (is_whole)
        write_total(stream, "mmap", info->hblks, info->hblkhd);
    write_size(stream, "system", "current", info->arena);
    write_size(stream, "system", "max", most);
    write_size(stream, "aspace", "total", info->arena);
    write_size(stream, "aspace", "mprotect", info->arena);
}

/* For bad options glibc returns the error, where its manual page says that it sets errno. */
EXPORTED int malloc_info(int options, FILE *stream)
{
    if (options)
        return errno = EINVAL;
    size_t most;
    struct mallinfo2 info = take_stock(&most);
    fputs("<malloc version=\"1\">\n<heap nr=\"0\">\n<sizes>\n</sizes>\n", stream);
    write_summary(stream, &info, most, false);
    fputs("</heap>\n", stream);
    write_summary(stream, &info, most, true);
    fputs("</malloc>\n", stream);
    return 0;
}
