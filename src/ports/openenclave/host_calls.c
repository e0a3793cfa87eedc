/* The ways out of an Open Enclave enclave. */
#include "ports/openenclave/sdk.h"
#include "ports/sdk/host_words.h"

#include <cloister/result.h>

bool cl_sdk_host_malloc(size_t size, void **block)
{
    uint64_t address = 0;
    bool is_answered = oe_ocall(OE_OCALL_MALLOC, size, &address) == OE_OK;
    *block = (void *)address;
    return is_answered;
}

void cl_sdk_host_free(void *block)
{
    oe_ocall(OE_OCALL_FREE, (uint64_t)block, NULL);
}

/* A stub calls malloc and the checked copies while the thread's buffer holds its request or its
 * reply, so that is put aside. The SDK will not say the buffer's size, but only what fits. */
bool cl_sdk_interrupt_call(void (*work)(void *), void *context)
{
    size_t size = 0;
    for (size_t step = MIB; step >= sizeof(uint64_t); step /= 2)
        size += oe_ecall_context_get_ocall_buffer(size + step) ? step : 0;
    void *buffer = oe_ecall_context_get_ocall_buffer(size);
    void *kept = NULL;
    if (buffer && (!cl_sdk_host_malloc(size, &kept) || !is_hosts(kept, size)))
        return false;
    if (kept)
        copy_words(kept, buffer, size);
    work(context);
    if (kept) {
        copy_words(buffer, kept, size);
        cl_sdk_host_free(kept);
    }
    return true;
}

/* For an enclave that is linked without the SDK's system calls, which have the same default. */
__attribute__((weak)) int oe_syscall_write_ocall(long *written, long descriptor, const void *bytes,
                                                 size_t size)
{
    (void)descriptor, (void)bytes, (void)size;
    *written = -1;
    return OE_UNSUPPORTED;
}

/* The first way needs logging.edl, and the second fcntl.edl, which syscall.edl has in it. */
bool cl_sdk_write(const char *lines, size_t length)
{
    enum { LOGGING_OUTPUT = 0, STANDARD_OUTPUT = 1 };
    if (!oe_host_write(LOGGING_OUTPUT, lines, length))
        return true;
    for (long written; length; lines += written, length -= (size_t)written)
        if (oe_syscall_write_ocall(&written, STANDARD_OUTPUT, lines, length) != OE_OK ||
            written <= 0 || (size_t)written > length)
            return false;
    return true;
}

/* The SDK gives NULL if the enclave's EDL leaves that call out. */
char **cl_sdk_name_addresses(void *const *addresses, size_t count)
{
    return oe_backtrace_symbols(addresses, (int)count);
}

void cl_sdk_free_names(char **names)
{
    oe_backtrace_symbols_free(names);
}
