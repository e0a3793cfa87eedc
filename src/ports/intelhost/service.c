#include "ports/intelhost/service.h"

#include "ports/intelhost/calls.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

typedef int ocall_function(void *arguments);

typedef struct ocall_table {
    size_t count;
    ocall_function *functions[OCALL_SERVICE + 1];
} ocall_table;

/* The SDK keeps to the first table that it is given for an enclave. */
typedef struct called_enclave {
    struct called_enclave *next;
    uint64_t id;
    ocall_table table;
} called_enclave;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static called_enclave *enclaves;

static bool write_all(const char *bytes, size_t length)
{
    while (length) {
        ssize_t written = write(STDERR_FILENO, bytes, length);
        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return false;
        bytes += written;
        length -= (size_t)written;
    }
    return true;
}

static bool print(const char *lines, size_t length)
{
    static const char hint[] =
        "cloister: for names and lines, run this program under `cloister exec`\n";
    static atomic_bool has_hinted;
    if (!atomic_exchange(&has_hinted, true))
        write_all(hint, sizeof hint - 1);
    return write_all(lines, length);
}

static int serve(void *arguments)
{
    host_request *request = arguments;
    int error = errno;
    if (request->service == HOST_MALLOC)
        request->answer = (uintptr_t)malloc(request->operand);
    else if (request->service == HOST_FREE)
        free((void *)request->operand);
    else if (request->service == HOST_WRITE)
        request->answer = print(request->lines, request->operand);
    errno = error;
    return request->service <= HOST_WRITE ? SGX_SUCCESS : SGX_ERROR_INVALID_FUNCTION;
}

static int refuse(void *arguments)
{
    (void)arguments;
    return SGX_ERROR_INVALID_FUNCTION;
}

/* Mapped, so that it is no part of the program's heap. */
static called_enclave *stretch(uint64_t id, const ocall_table *own)
{
    called_enclave *e =
        mmap(NULL, sizeof *e, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (e == MAP_FAILED)
        return NULL;
    e->id = id;
    e->table.count = OCALL_SERVICE + 1;
    for (size_t i = 0; i < OCALL_SERVICE; i++)
        e->table.functions[i] = i < own->count ? own->functions[i] : refuse;
    e->table.functions[OCALL_SERVICE] = serve;
    return e;
}

/* Expects the lock. */
static called_enclave **link_to(uint64_t id)
{
    called_enclave **link = &enclaves;
    while (*link && (*link)->id != id)
        link = &(*link)->next;
    return link;
}

/* A table that is long already has come from another copy of this file. */
const void *cl_intel_ocalls(uint64_t enclave, const void *ocalls)
{
    const ocall_table *own = ocalls;
    if (!own || own->count > OCALL_SERVICE)
        return ocalls;
    pthread_mutex_lock(&lock);
    called_enclave **link = link_to(enclave);
    called_enclave *e = *link ? *link : (*link = stretch(enclave, own));
    pthread_mutex_unlock(&lock);
    return e ? &e->table : ocalls;
}

int cl_intel_destroy(uint64_t enclave, ecall_function *ecall, destroy_function *destroy)
{
    pthread_mutex_lock(&lock);
    called_enclave *e = *link_to(enclave);
    pthread_mutex_unlock(&lock);
    static const char no_room[] = "cloister: leaks were not checked: every TCS of the enclave is "
                                  "taken; raise its TCSNum by one\n";
    if (e && ecall(enclave, ECALL_END, NULL, NULL) == SGX_ERROR_OUT_OF_TCS)
        write_all(no_room, sizeof no_room - 1);
    int status = destroy(enclave);

    pthread_mutex_lock(&lock);
    called_enclave **link = link_to(enclave);
    if (status == SGX_SUCCESS && (e = *link)) {
        *link = e->next;
        munmap(e, sizeof *e);
    }
    pthread_mutex_unlock(&lock);
    return status;
}
