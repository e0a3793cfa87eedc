/* What debug malloc and Permcheck need to know of an enclave of Intel's SDK. */
#include "core/base/lock.h"
#include "core/debugmalloc/port.h"
#include "ports/intel/layout.h"
#include "ports/intel/port.h"
#include "ports/intel/sdk.h"
#include "ports/sdk/debugmalloc.h"
#include "ports/sdk/port.h"

#pragma weak g_global_data_sim
#pragma weak sgx_create_report
extern const char g_global_data_sim;

/* From sdk_code.ld. */
INTERNAL extern const char cl_sdk_variables_start[], cl_sdk_variables_end[];

static __attribute__((noinline)) bool has_debug_flag(void)
{
    enum { REPORT_WORDS = 54, FLAGS_WORD = 6, DEBUG_FLAG = 2 };
    uint64_t report[REPORT_WORDS];
    return sgx_create_report && !sgx_create_report(NULL, NULL, report) &&
           report[FLAGS_WORD] & DEBUG_FLAG;
}

static sdk_enclave find_facts(void)
{
    uintptr_t base = (uintptr_t)get_enclave_base();
    size_t word = find_layout_table(g_global_data);
    thread_layout threads =
        find_threads((const layout_entry *)(const void *)&g_global_data[word],
                     word ? (uint32_t)g_global_data[word - 1] : 0, EDMM_supported);
    return (sdk_enclave){.range = {base, base + get_enclave_size()},
                         .stacks = {{base + threads.stack.start, base + threads.stack.end},
                                    threads.stride,
                                    threads.count},
                         .unused_stack_word = UINT64_C(0xcccccccccccccccc),
                         .may_be_debugged = &g_global_data_sim || has_debug_flag(),
                         .is_simulated = &g_global_data_sim,
                         .stacks_grow = EDMM_supported,
                         .heap_has_a_mark = true,
                         .keeps_faults = true};
}

sdk_enclave cl_sdk_enclave(void)
{
    static sdk_enclave facts;
    static atomic_bool are_known;
    static spin_lock lock;
    if (!are_known) {
        sdk_enclave found = find_facts();
        lock_take(&lock);
        if (!are_known)
            facts = found;
        are_known = true;
        lock_drop(&lock);
    }
    return facts;
}

address_range cl_sdk_heap(void)
{
    uintptr_t start = (uintptr_t)get_heap_base();
    return (address_range){start, start + get_heap_size()};
}

atomic_bool cl_intel_has_begun;

bool cl_port_has_program_begun(void)
{
    return cl_intel_has_begun;
}

const bool cl_port_has_fixed_stacks = true;

uintptr_t cl_port_stack_end(uintptr_t sp)
{
    const thread_data *self = get_thread_data();
    return self && sp >= self->stack_limit && sp < self->stack_base ? self->stack_base : sp;
}

int *cl_sdk_errno(void)
{
    return __errno();
}

/* A thread that is bound to its TCS never ends, so the program cannot free what its variables hold.
 * Nor has one ended whose call is under way. The dynamic threads of SGX2 may have no pages yet. */
static void scan_threads(void)
{
    sdk_enclave e = cl_sdk_enclave();
    loaded_image image = enclave_image();
    size_t size = 0;
    for (size_t i = 0; i < image.header_count; i++)
        if (image.headers[i].type == SEGMENT_TLS)
            size = align_up(range_size(segment_range(&image, &image.headers[i])), PAGE_BYTES);
    uintptr_t own = (uintptr_t)get_thread_data();
    if (e.stacks_grow || !e.stacks.count) {
        cl_scan_roots((const void *)(own - size), size);
        return;
    }
    uintptr_t first = e.stacks.first.start + (own - e.stacks.first.start) % e.stacks.stride;
    for (size_t i = 0; i < e.stacks.count; i++)
        cl_scan_roots((const void *)(first + i * e.stacks.stride - size), size);
}

void cl_port_scan_runtime(void)
{
    cl_scan_roots(cl_sdk_variables_start, (size_t)(cl_sdk_variables_end - cl_sdk_variables_start));
    if (is_tcs_binding_mode() || cl_has_other_threads())
        scan_threads();
}
