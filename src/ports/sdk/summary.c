/* The summary is in the host's memory if the enclave may be debugged, so that the program keeps its
 * heap. Otherwise it comes out of the heap, and covers as much as there is room for. Outside it,
 * the maps are asked each time. */
#include "ports/sdk/summary.h"

#include "core/base/libc.h"
#include "core/permcheck/compiled/frame_pool.h"
#include "core/permcheck/port.h"
#include "core/permcheck/summary.h"
#include "ports/sdk/channel.h"
#include "ports/sdk/fixed_summary.h"
#include "ports/sdk/metadata.h"
#include "ports/sdk/movable_summary.h"
#include "ports/sdk/port.h"
#include "ports/sdk/start.h"

#pragma weak __asan_shadow_memory_dynamic_address
#pragma weak cl_map_fixed_summary
#pragma weak cl_empty_fixed_summary

enum { MARGIN = 16 };

static void *in_host;
static uintptr_t fixed_offset;

static bool guards_stacks(void)
{
    return &__asan_shadow_memory_dynamic_address || cl_map_fixed_summary;
}

static address_range whole_window(void)
{
    sdk_stacks stacks = cl_sdk_enclave().stacks;
    return (address_range){enclave_image().base, guards_stacks() && stacks.count
                                                     ? stack_at(&stacks, stacks.count - 1).end
                                                     : cl_sdk_heap().end};
}

static size_t size_for(address_range window)
{
    return range_size(window) / 8 + 2 * (size_t)MARGIN;
}

static void set_offset(uintptr_t offset)
{
    if (&__asan_shadow_memory_dynamic_address)
        __asan_shadow_memory_dynamic_address = offset;
}

void cl_summary_prepare(void)
{
    static uint8_t first_codes[4 * KIB];
    uintptr_t sp = (uintptr_t)__builtin_frame_address(0);
    if (cl_map_fixed_summary && cl_sdk_enclave().is_simulated)
        fixed_offset = cl_map_fixed_summary(whole_window());
    set_offset(fixed_offset ? fixed_offset : (uintptr_t)first_codes + sizeof first_codes - sp / 8);
}

static void warn(const char *what_is_left)
{
    finding f = {.type = RECORD_WARNING};
    text words = text_in(f.detail, sizeof f.detail);
    cl_text_add(&words, "Permcheck needs ");
    cl_text_add_count(&words, size_for(whole_window()), "byte");
    cl_text_add(&words, " that neither the host nor half of the heap could give, so ");
    cl_text_add(&words, what_is_left);
    cl_port_emit(&f);
}

static bool cover(address_range window, void *codes)
{
    if (codes)
        cl_summary = (summary){(uintptr_t)codes + MARGIN - window.start / 8, window};
    set_offset(cl_summary.offset);
    return codes;
}

static bool cover_from_heap(uintptr_t start)
{
    address_range window = {start, whole_window().end};
    return size_for(window) <= range_size(cl_sdk_heap()) / 2 &&
           cover(window, cl_metadata_block(size_for(window)));
}

static void place_summary(void)
{
    address_range whole = whole_window();
    if (cover(whole, in_host = cl_host_memory(size_for(whole))) || cover_from_heap(whole.start))
        return;
    if (cover_from_heap(cl_sdk_heap().start)) {
        warn("global variables are not checked");
    } else if (!guards_stacks()) {
        warn("only loads and stores are checked, and only against the maps");
    } else if (cover_from_heap(cl_sdk_heap().end)) {
        warn("only the stacks are checked, and the maps");
    } else {
        cl_summary_prepare();
        warn("the enclave cannot start; give it more heap, or less stack");
        abort();
    }
}

void cl_port_start_summary(void)
{
    static uint8_t sink;
    bool has_channel = cl_channel_connect();
    cl_metadata_promise_repayment();
    size_t ring = min_size(range_size(cl_sdk_heap()) / 512, cl_frame_settings.ring_bytes);
    cl_frame_settings = (frame_settings){ring, (uintptr_t)&sink};
    if (fixed_offset) {
        cl_summary = (summary){fixed_offset, whole_window()};
    } else if (cl_map_fixed_summary) {
        /* Checked code cannot run, so there is no stub to print with. The channel needs none. */
        if (has_channel)
            cl_port_emit(&(const finding){.type = RECORD_WARNING,
                                          .detail = "GCC's guards on the stack need simulation "
                                                    "mode, and free addresses at 32 TiB"});
        abort();
    } else {
        place_summary();
    }
}

void cl_summary_release(void)
{
    address_range window = cl_summary.window;
    cl_summary.window = (address_range){0};
    cl_metadata_repay();
    if (in_host)
        cl_sdk_host_free(in_host);
    if (fixed_offset)
        cl_empty_fixed_summary(window);
}

bool cl_port_fill_summary(uint8_t *start, size_t size, uint8_t code)
{
    size_t done = 0;
    for (; size - done >= 8; done += 8)
        *(volatile unaligned_word *)(start + done) = UINT64_C(0x0101010101010101) * code;
    for (; done < size; done++)
        ((volatile uint8_t *)start)[done] = code;
    return true;
}
