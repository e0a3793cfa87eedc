/* What stack capture and debug malloc need, in an enclave of the simulator. */
#include "core/base/lock.h"
#include "core/debugmalloc/one_thread.h"
#include "core/debugmalloc/port.h"
#include "core/finding/port.h"
#include "core/kernel/safe_read.h"
#include "simulator/enclave/modules/cxx_images.h"
#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/pages/mmap.h"
#include "simulator/enclave/runtime/dumps.h"
#include "simulator/enclave/runtime/gate.h"
#include "simulator/enclave/runtime/reserve.h"
#include "simulator/enclave/runtime/state.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

void cl_port_start(void)
{
    cl_one_thread_flag = &__libc_single_threaded;
}

bool cl_port_find_module(uintptr_t pc, code_module *module)
{
    return cl_find_module(pc, module);
}

void cl_port_emit(const finding *f)
{
    char buffer[MAX_FINDING_LINE];
    text line = text_in(buffer, sizeof buffer);
    cl_finding_encode(f, 0, &line);
    cl_record_end(&line);
    cl_gate(&(abi_message){ABI_GATE_RECORD, (uintptr_t)buffer, 0});
}

void cl_port_describe(const call_stack *stack, text *out)
{
    for (size_t i = 0; i < stack->depth; i++) {
        char lines[ABI_DESCRIPTION_SIZE] = "";
        cl_gate(&(abi_message){ABI_GATE_DESCRIBE, stack->frames[i], (uintptr_t)lines});
        lines[sizeof lines - 1] = '\0';
        for (char *rest = lines, *line; (line = strtok_r(rest, "\n", &rest));) {
            cl_text_add(out, "    ");
            cl_text_add(out, line);
            cl_text_add(out, "\n");
        }
    }
}

size_t cl_port_metadata_size(void)
{
    return cl_enclave.boot.metadata_size / 2;
}

size_t cl_port_heap_size(void)
{
    return cl_enclave.boot.heap_size;
}

static void scan_range(address_range range)
{
    cl_scan_roots((const void *)range.start, range.end - range.start);
}

/* The program may have made any page unreadable, and one that it never touched holds nothing. */
static void scan_mapping(address_range range)
{
    unsigned char resident[1024];
    for (uintptr_t at = range.start; at < range.end; at += sizeof resident * PAGE_BYTES) {
        size_t pages = min_size((range.end - at) / PAGE_BYTES, sizeof resident);
        bool is_known = !mincore((void *)at, pages * PAGE_BYTES, resident);
        for (size_t i = 0; i < pages; i++)
            if ((!is_known || resident[i] & 1) &&
                !cl_port_is_borrowed((void *)(at + i * PAGE_BYTES)))
                cl_scan_page_safely(at + i * PAGE_BYTES);
    }
}

static void scan_image(const loaded_image *loaded)
{
    cl_roots_belong_to_image(loaded);
    for (const program_header *h = loaded->headers; h < loaded->headers + loaded->header_count;
         h++) {
        address_range range = segment_range(loaded, h);
        if (h->type != SEGMENT_LOAD || !(h->flags & SEGMENT_WRITABLE))
            continue;
        if (range_size(range) <= MOST_COMMITTED_AT_ONCE)
            scan_range(range);
        else
            scan_mapping((address_range){align_down(range.start, PAGE_BYTES),
                                         align_up(range.end, PAGE_BYTES)});
    }
    cl_roots_belong_to(0);
}

/* Thread-local variables are no roots: they end with their call. */
void cl_port_scan_roots(uintptr_t sp)
{
    cl_each_module_image(scan_image);
    scan_range(cl_reserve_range());
    scan_range(cl_enclave.is_alone ? cl_enclave.stack_at_exit
                                   : (address_range){sp, cl_port_stack_end(sp)});
    for (address_range range = {0}; cl_next_mapping(&range);)
        scan_mapping(range);
    cl_scan_engine();
}

/* The standard streams and the global locale are never destroyed, nor is what they hold. */
void cl_port_scan_runtime(void)
{
    for (const cxx_image *each = cl_cxx_images(); each; each = each->next) {
        cl_scan_roots(each->variables, (size_t)(each->variables_end - each->variables));
        cl_scan_roots(&each->kept_exception, sizeof each->kept_exception);
    }
}

/* Records go at the start of the area, which is in core files. The few large requests are for
 * caches, which are mostly empty and tell a debugger nothing, so they go at its end. */
static void *place(size_t size, bool is_cache)
{
    static atomic_size_t for_records;
    static atomic_size_t for_caches;
    static atomic_uintptr_t limit; /* after a race it is too low, and is raised again */
    address_range area = {cl_enclave.boot.metadata,
                          cl_enclave.boot.metadata + cl_enclave.boot.metadata_size};
    if (is_cache)
        return (void *)(area.end - atomic_fetch_add(&for_caches, size) - size);
    uintptr_t start = area.start + atomic_fetch_add(&for_records, size);
    if (start + size > limit)
        limit = put_into_cores(area, start + size);
    return (void *)start;
}

/* The host sizes the area so that half of it holds all that is essential. */
void *cl_port_metadata(size_t size, bool essential)
{
    static atomic_size_t used;
    size_t limit = cl_enclave.boot.metadata_size / (essential ? 1 : 2);
    size = align_up(size, CACHE_LINE);
    for (size_t offset = load_relaxed(&used); offset + size <= limit;)
        if (atomic_compare_exchange_weak(&used, &offset, offset + size))
            return place(size, !essential && size >= 256 * KIB);
    return NULL;
}

void cl_port_set_errno(int error)
{
    errno = error;
}

bool cl_port_is_ending(void)
{
    return cl_enclave.is_alone;
}
