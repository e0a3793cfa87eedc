/* A whole port, to an "SDK" that is an ordinary process with a static heap. */
#include "core/permcheck/port.h"
#include "ports/sdk/port.h"

#include <errno.h>
#include <openenclave/advanced/allocator.h>
#include <stdlib.h>
#include <unistd.h>

extern void *__libc_stack_end;

static char heap[4 * MIB];

address_range cl_sdk_heap(void)
{
    return (address_range){(uintptr_t)heap, (uintptr_t)heap + sizeof heap};
}

uintptr_t cl_port_stack_end(uintptr_t sp)
{
    (void)sp;
    return (uintptr_t)__libc_stack_end;
}

int *cl_sdk_errno(void)
{
    return &errno;
}

void cl_sdk_write(const char *lines, size_t length)
{
    (void)!write(STDOUT_FILENO, lines, length);
}

char **cl_sdk_name_addresses(void *const *addresses, size_t count)
{
    (void)addresses, (void)count;
    return NULL;
}

void cl_sdk_free_names(char **names)
{
    oe_allocator_free(names);
}

/* Its programs make no jumps. */
uintptr_t cl_port_jump_target(const void *buffer)
{
    (void)buffer;
    abort();
}

/* The whole program is one call. */
static void start_heap(void)
{
    oe_allocator_init(heap, heap + sizeof heap);
    oe_allocator_thread_init();
}

__attribute__((used, section(".preinit_array"))) static void (*const start)(void) = start_heap;
