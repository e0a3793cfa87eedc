/* The ways out of an enclave of Intel's SDK. */
#include "core/base/libc.h"
#include "core/kernel/system_call.h"
#include "ports/intel/port.h"
#include "ports/intel/sdk.h"
#include "ports/intelhost/calls.h"
#include "ports/sdk/host_words.h"

#include <stdatomic.h>

static atomic_bool has_service;

/* A stub may have its own arguments on the host's stack, which sgx_ocfree would let go of too. */
static bool ask_host(host_service service, uint64_t operand, const char *lines, uint64_t *answer)
{
    if (sgx_is_enclave_crashed())
        return false;
    size_t length = lines ? operand : 0;
    volatile uintptr_t *host_sp = &get_thread_data()->saved[SAVED_HOST_SP];
    uintptr_t before = *host_sp;
    host_request *request = sgx_ocalloc(sizeof *request + align_down(length, 8) + 8);
    char last[8] = {0};
    for (size_t i = align_down(length, 8); i < length; i++)
        last[i % 8] = lines[i];
    copy_words(request, &(const host_request){service, operand, 0}, sizeof *request);
    copy_words(request->lines, lines, align_down(length, 8));
    copy_words(request->lines + align_down(length, 8), last, sizeof last);
    bool is_answered = __morestack(OCALL_SERVICE, request) == SGX_SUCCESS;
    copy_words(answer, &request->answer, sizeof *answer);
    *host_sp = before;
    return is_answered;
}

bool cl_find_host_service(void)
{
    has_service = ask_host(HOST_FREE, 0, NULL, &(uint64_t){0});
    return has_service;
}

bool cl_sdk_host_malloc(size_t size, void **block)
{
    uint64_t address = 0;
    bool is_answered = has_service && ask_host(HOST_MALLOC, size, NULL, &address);
    *block = is_answered ? (void *)address : NULL;
    return is_answered;
}

void cl_sdk_host_free(void *block)
{
    ask_host(HOST_FREE, (uintptr_t)block, NULL, &(uint64_t){0});
}

bool cl_sdk_interrupt_call(void (*work)(void *), void *context)
{
    work(context);
    return true;
}

/* A simulated enclave can make system calls. */
bool cl_sdk_write(const char *lines, size_t length)
{
    enum { WRITE = 1, STANDARD_ERROR = 2 };
    uint64_t is_written = false;
    if (has_service && ask_host(HOST_WRITE, length, lines, &is_written))
        return is_written;
    for (long written; length && cl_sdk_enclave().is_simulated; length -= (size_t)written) {
        if ((written = kernel_call(WRITE, STANDARD_ERROR, (long)lines, (long)length, 0, 0, 0)) <= 0)
            return false;
        lines += written;
    }
    return !length;
}

char **cl_sdk_name_addresses(void *const *addresses, size_t count)
{
    (void)addresses, (void)count;
    return NULL;
}

void cl_sdk_free_names(char **names)
{
    (void)names;
}
