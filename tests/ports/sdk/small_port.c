/* A whole port, to an "SDK" that is an ordinary process with a static heap. */
#include "core/permcheck/port.h"
#include "ports/sdk/port.h"

#include <errno.h>
#include <openenclave/advanced/allocator.h>
#include <stdlib.h>
#include <unistd.h>

extern void *__libc_stack_end;

#ifndef IMAGE_SIZE
#define IMAGE_SIZE 0
#endif

enum { HEAP_SIZE = 4 << 20 };

static _Alignas(PAGE_BYTES) char memory[IMAGE_SIZE + HEAP_SIZE];
static char *const heap = memory + IMAGE_SIZE;

address_range cl_sdk_heap(void)
{
    return (address_range){(uintptr_t)heap, (uintptr_t)heap + HEAP_SIZE};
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

/* It is never debugged, so it has no use for the host's memory. */
sdk_enclave cl_sdk_enclave(void)
{
    return (sdk_enclave){.range = cl_sdk_heap()};
}

bool cl_sdk_host_malloc(size_t size, void **block)
{
    (void)size, (void)block;
    return false;
}

void cl_sdk_host_free(void *block)
{
    (void)block;
}

bool cl_sdk_interrupt_call(void (*work)(void *), void *context)
{
    work(context);
    return true;
}

bool cl_sdk_write(const char *lines, size_t length)
{
    return write(STDOUT_FILENO, lines, length) > 0;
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
    oe_allocator_init(heap, heap + HEAP_SIZE);
    oe_allocator_thread_init();
}

__attribute__((used, section(".preinit_array"))) static void (*const start)(void) = start_heap;
