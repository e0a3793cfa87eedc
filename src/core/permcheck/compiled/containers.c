/* The standard libraries say which part of a container's storage holds elements, as they would to
 * AddressSanitizer. The rest is closed, as far as the summary can tell it apart. */
#include "core/permcheck/compiled/engine.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

/* The whole groups of 8 bytes. A last part of one counts too if nothing else shares it. */
static address_range own_granules(address_range storage)
{
    bool has_neighbour = bytes_before_guard(*summary_at(storage.end)) > storage.end % 8;
    return (address_range){align_up(storage.start, 8),
                           has_neighbour ? align_down(storage.end, 8) : align_up(storage.end, 8)};
}

/* Rewrites the summary for `changed`, where only `used` is now open. */
static void annotate(address_range storage, address_range changed, address_range used)
{
    if (storage.start >= storage.end ||
        !range_holds(cl_summary.window, storage.start, range_size(storage) + 8) ||
        *summary_at(storage.start) == SUMMARY_FREED)
        return;
    if (unlikely(cl_ignores_containers))
        changed = used = storage;
    address_range own = own_granules(storage);
    uintptr_t start = max_size(align_down(changed.start, 8), own.start);
    uintptr_t end = min_size(align_up(changed.end, 8), own.end);
    for (uintptr_t at = end; at > start;) {
        uint8_t *code = summary_at(at -= 8);
        if (at >= used.end || at + 8 <= used.start || used.start == used.end)
            *code = SUMMARY_CONTAINER;
        else
            *code = used.end - at < 8   ? (uint8_t)(used.end - at)
                    : is_plain(code[1]) ? 0
                                        : SUMMARY_NEAR_EDGE;
    }
    if (start < end)
        summary_mend_before(summary_at(start), *summary_at(start));
}

static address_range between(uintptr_t one, uintptr_t other)
{
    return (address_range){min_size(one, other), max_size(one, other)};
}

void __sanitizer_annotate_contiguous_container(uintptr_t start, uintptr_t end,
                                               uintptr_t old_used_end, uintptr_t used_end)
{
    annotate((address_range){start, end}, between(old_used_end, used_end),
             (address_range){start, used_end});
}

void __sanitizer_annotate_double_ended_contiguous_container(uintptr_t start, uintptr_t end,
                                                            uintptr_t old_used_start,
                                                            uintptr_t old_used_end,
                                                            uintptr_t used_start,
                                                            uintptr_t used_end)
{
    address_range used = {used_start, used_end};
    annotate((address_range){start, end}, between(old_used_start, used_start), used);
    annotate((address_range){start, end}, between(old_used_end, used_end), used);
}

void cl_open_containers(address_range range)
{
    for (uint8_t *at = summary_at(range.start); at < summary_at(range.end + 7); at++)
        if (*at == SUMMARY_CONTAINER || (*at < 8 && at[1] == SUMMARY_CONTAINER))
            *at = is_plain(at[1]) || at[1] == SUMMARY_CONTAINER ? 0 : SUMMARY_NEAR_EDGE;
}

/* The first byte that is not as it should be, or 0. What shares 8 bytes with an element, or with a
 * neighbour, cannot be closed. */
uintptr_t __sanitizer_double_ended_contiguous_container_find_bad_address(uintptr_t start,
                                                                         uintptr_t used_start,
                                                                         uintptr_t used_end,
                                                                         uintptr_t end)
{
    if (start >= end || !range_holds(cl_summary.window, start, end - start + 8))
        return 0;
    uintptr_t closed = cl_first_closed(&cl_checked_thread, used_start, used_end - used_start);
    address_range own = own_granules((address_range){start, end});
    for (uintptr_t at = own.start; !closed && !cl_ignores_containers && at < own.end; at += 8)
        if ((at >= used_end || at + 8 <= used_start) && bytes_before_guard(*summary_at(at)))
            return at;
    return closed;
}

uintptr_t __sanitizer_contiguous_container_find_bad_address(uintptr_t start, uintptr_t used_end,
                                                            uintptr_t end)
{
    return __sanitizer_double_ended_contiguous_container_find_bad_address(start, start, used_end,
                                                                          end);
}

int __sanitizer_verify_double_ended_contiguous_container(uintptr_t start, uintptr_t used_start,
                                                         uintptr_t used_end, uintptr_t end)
{
    return !__sanitizer_double_ended_contiguous_container_find_bad_address(start, used_start,
                                                                           used_end, end);
}

int __sanitizer_verify_contiguous_container(uintptr_t start, uintptr_t used_end, uintptr_t end)
{
    return !__sanitizer_contiguous_container_find_bad_address(start, used_end, end);
}

/* For a container whose bytes are moved. */
void __sanitizer_copy_contiguous_container_annotations(uintptr_t old_start, uintptr_t old_end,
                                                       uintptr_t start, uintptr_t end)
{
    uintptr_t closed = cl_first_closed(&cl_checked_thread, old_start, old_end - old_start);
    __sanitizer_annotate_contiguous_container(start, end, start, end);
    if (closed)
        __sanitizer_annotate_contiguous_container(start, end, end, start + (closed - old_start));
}
