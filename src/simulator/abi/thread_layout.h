/* Where the parts of an enclave thread lie, as drawn in enclave_abi.h. */
#ifndef CL_ABI_THREAD_LAYOUT_H
#define CL_ABI_THREAD_LAYOUT_H

#include "core/base/range.h"
#include "simulator/abi/enclave_abi.h"

#define MAX_THREADS 4096 /* besides the one that is kept for termination */
#define STACK_GUARD (256 * KIB)
#define EXCEPTION_STACK (256 * KIB)

typedef struct thread_layout {
    address_range stack;
    address_range loaded_stack; /* the top of it; the rest comes on demand */
    address_range tcs;
    address_range exception_stack;
    address_range variables; /* the TLS, and the page at the thread pointer */
    uintptr_t pointer;
} thread_layout;

static inline size_t thread_stride(const abi_threads *threads)
{
    return (size_t)2 << highest_bit(threads->tls_size + PAGE_BYTES + STACK_GUARD +
                                    threads->stack_size + PAGE_BYTES + EXCEPTION_STACK - 1);
}

/* The thread that `address` is in. */
static inline thread_layout thread_around(const abi_threads *threads, uintptr_t address)
{
    uintptr_t start = align_down(address, thread_stride(threads));
    uintptr_t end = start + thread_stride(threads);
    uintptr_t tcs = end - EXCEPTION_STACK - PAGE_BYTES;
    return (thread_layout){.stack = {tcs - threads->stack_size, tcs},
                           .loaded_stack = {tcs - threads->loaded_stack_size, tcs},
                           .tcs = {tcs, tcs + PAGE_BYTES},
                           .exception_stack = {tcs + PAGE_BYTES, end},
                           .variables = {start, start + threads->tls_size + PAGE_BYTES},
                           .pointer = start + threads->tls_size};
}

static inline thread_layout thread_at(const abi_threads *threads, size_t index)
{
    return thread_around(threads, threads->first + index * thread_stride(threads));
}

#endif
