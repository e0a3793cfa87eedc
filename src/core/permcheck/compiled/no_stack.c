/* For a port whose flags leave the stack unguarded. */
#include "core/permcheck/port.h"

address_range cl_port_stack_around(uintptr_t sp)
{
    (void)sp;
    return (address_range){0};
}

address_range cl_port_signal_stack(void)
{
    return (address_range){0};
}

void *cl_port_frame_memory(size_t size)
{
    (void)size;
    return NULL;
}

void cl_port_note_thread(void)
{
}

const char *cl_port_asan_options(void)
{
    return NULL;
}
