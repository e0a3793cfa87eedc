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
        summary_mend_before(summary_at(start));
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
