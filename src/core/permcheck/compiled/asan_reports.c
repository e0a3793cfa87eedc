/* The rest of the sanitizers' headers, which is about their own reports. Findings go on to
 * Cloister's report and do not end the program, so no setting applies and no callback is due. */
#include "core/finding/port.h"
#include "core/permcheck/compiled/engine.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

#define HAS_NO_EFFECT(name) \
    void name(void)         \
    {                       \
    }

/* Each has a way to say that there is no answer, and it is 0. */
#define HAS_NO_ANSWER(name) \
    uintptr_t name(void)    \
    {                       \
        return 0;           \
    }

HAS_NO_EFFECT(__asan_describe_address)
HAS_NO_EFFECT(__asan_print_accumulated_stats)
HAS_NO_EFFECT(__asan_set_death_callback)
HAS_NO_EFFECT(__asan_set_error_report_callback)
HAS_NO_EFFECT(__sanitizer_print_memory_profile)
HAS_NO_EFFECT(__sanitizer_print_stack_trace)
HAS_NO_EFFECT(__sanitizer_sandbox_on_notify)
HAS_NO_EFFECT(__sanitizer_set_death_callback)
HAS_NO_EFFECT(__sanitizer_set_report_fd)
HAS_NO_EFFECT(__sanitizer_set_report_path)

HAS_NO_ANSWER(__asan_get_alloc_stack)
HAS_NO_ANSWER(__asan_get_free_stack)
HAS_NO_ANSWER(__asan_get_report_access_size)
HAS_NO_ANSWER(__asan_get_report_access_type)
HAS_NO_ANSWER(__asan_get_report_address)
HAS_NO_ANSWER(__asan_get_report_bp)
HAS_NO_ANSWER(__asan_get_report_pc)
HAS_NO_ANSWER(__asan_get_report_sp)
HAS_NO_ANSWER(__asan_report_present)
HAS_NO_ANSWER(__asan_update_allocation_context)
HAS_NO_ANSWER(__sanitizer_get_module_and_offset_for_pc)
HAS_NO_ANSWER(__sanitizer_get_report_path)

/* A program may define its own. */
__attribute__((weak)) HAS_NO_EFFECT(__sanitizer_report_error_summary)

    const char *__asan_get_report_description(void)
{
    return "";
}

int __sanitizer_acquire_crash_state(void)
{
    static atomic_bool is_taken;
    return !atomic_exchange(&is_taken, true);
}

const char *__asan_locate_address(uintptr_t address, char *name, size_t name_size,
                                  uintptr_t *region_start, size_t *region_size)
{
    finding f = {.type = RECORD_LIVE};
    uintptr_t block =
        cl_guard_owners.explain_block ? cl_guard_owners.explain_block(address, false, &f) : 0;
    const global *g = cl_guard_owners.find_global ? cl_guard_owners.find_global(address) : NULL;
    bool is_in_block = block && address - block < f.bytes;
    text words = text_in(name, name ? name_size : 0);
    cl_text_add(&words, g ? g->name : "");
    if (region_start)
        *region_start = g ? g->start : is_in_block ? block : 0;
    if (region_size)
        *region_size = g ? g->size : is_in_block ? f.bytes : 0;
    return g ? "global" : is_in_block ? "heap" : "heap-invalid";
}

/* Names are looked up only when the report is made. The text ends with an empty string. */
void __sanitizer_symbolize_pc(uintptr_t pc, const char *format, char *out, size_t size)
{
    (void)format;
    text words = text_in(out, size ? size - 1 : 0);
    cl_text_add(&words, "0x");
    cl_text_add_digits(&words, pc, 16);
    if (size)
        out[min_size(words.length + 1, size - 1)] = '\0';
}

void __sanitizer_symbolize_global(uintptr_t address, const char *format, char *out, size_t size)
{
    (void)format;
    const global *g = cl_guard_owners.find_global ? cl_guard_owners.find_global(address) : NULL;
    text words = text_in(out, size);
    cl_text_add(&words, g ? g->name : "");
}
