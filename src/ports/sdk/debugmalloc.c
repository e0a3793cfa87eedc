/* These files are members of libcloister-debugmalloc.a, and are linked only where no other port has
 * come first. */
#include "ports/sdk/debugmalloc.h"

#include "core/debugmalloc/options.h"
#include "core/debugmalloc/port.h"
#include "core/finding/port.h"
#include "ports/sdk/figures.h"
#include "ports/sdk/port.h"
#include "ports/sdk/start.h"

static atomic_bool has_other_threads;

void cl_report_only_lost_blocks(void)
{
    cl_debug_options[OPTION_REACHABLE] = false;
    has_other_threads = true;
}

bool cl_has_other_threads(void)
{
    return has_other_threads;
}

/* With no memory to borrow, this is what a program may have to leave unused for them. */
size_t cl_port_room_for_guards(void)
{
    return cl_port_heap_size() / 8;
}

void cl_port_start(void)
{
    cl_channel_connect();
    cl_keep_figures_true();
}

void cl_port_scan_roots(uintptr_t sp)
{
    loaded_image image = enclave_image();
    cl_scan_image(&image);
    cl_scan_roots((const void *)sp, cl_port_stack_end(sp) - sp);
    cl_scan_engine();
    sdk_enclave e = cl_sdk_enclave();
    for (size_t i = 0; has_other_threads && !e.stacks_grow && i < e.stacks.count; i++)
        if (!range_holds(stack_at(&e.stacks, i), sp, 1))
            cl_scan_roots((const void *)stack_at(&e.stacks, i).start, range_size(e.stacks.first));
}

bool cl_port_can_read(uintptr_t page)
{
    (void)page;
    return true;
}
