/* Where the parts of an enclave thread lie, as drawn in enclave_abi.h. */
#ifndef CL_BASE_THREAD_LAYOUT_H
#define CL_BASE_THREAD_LAYOUT_H

#include "base/enclave_abi.h"
#include "base/range.h"

#define STACK_GUARD (256 * KIB)
#define EXCEPTION_STACK (256 * KIB)

typedef struct thread_layout {
    address_range stack;
    address_range loaded_stack; /* the top of it; the rest comes on demand */
    address_range tcs;
    address_range exception_stack;
    address_range upper_part; /* all that is above the TCS */
    uintptr_t pointer;
} thread_layout;

static inline size_t thread_stride(const abi_threads *threads)
{
    return STACK_GUARD + threads->stack_size + PAGE_BYTES + EXCEPTION_STACK + threads->tls_size +
           PAGE_BYTES;
}

static inline thread_layout thread_around(const abi_threads *threads, uintptr_t tcs)
{
    uintptr_t above = tcs + PAGE_BYTES;
    uintptr_t pointer = above + EXCEPTION_STACK + threads->tls_size;
    return (thread_layout){.stack = {tcs - threads->stack_size, tcs},
                           .loaded_stack = {tcs - threads->loaded_stack_size, tcs},
                           .tcs = {tcs, above},
                           .exception_stack = {above, above + EXCEPTION_STACK},
                           .upper_part = {above, pointer + PAGE_BYTES},
                           .pointer = pointer};
}

static inline thread_layout thread_at(const abi_threads *threads, size_t index)
{
    return thread_around(threads, threads->first + index * thread_stride(threads) + STACK_GUARD +
                                      threads->stack_size);
}

#endif
