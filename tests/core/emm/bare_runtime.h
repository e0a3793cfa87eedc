/* The least that a runtime can supply, for running any sgx_mm library in an ordinary process: plain
 * memory, and primitives that do nothing. The includer supplies on_ocall. */
#ifndef TESTS_EMM_BARE_RUNTIME_H
#define TESTS_EMM_BARE_RUNTIME_H

#include <pthread.h>
#include <sgx_mm.h>
#include <stdlib.h>
#include <sys/mman.h>

static int on_ocall(uint64_t addr);
static sgx_mm_pfhandler_t fault_handler;
static size_t mutexes_left = SIZE_MAX;

struct _sgx_mm_mutex {
    _Alignas(64) pthread_mutex_t mutex;
};

/* NOLINTBEGIN(misc-unused-parameters) */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter"

int do_eaccept(const sec_info_t *si, size_t addr)
{
    return 0;
}

int do_emodpe(const sec_info_t *si, size_t addr)
{
    return 0;
}

int do_eacceptcopy(const sec_info_t *si, size_t dest, size_t src)
{
    return 0;
}

int sgx_mm_alloc_ocall(uint64_t addr, size_t length, int page_type, int alloc_flags)
{
    return on_ocall(addr);
}

int sgx_mm_modify_ocall(uint64_t addr, size_t length, int from, int to)
{
    return on_ocall(addr);
}

bool sgx_mm_register_pfhandler(sgx_mm_pfhandler_t pfhandler)
{
    return (fault_handler = pfhandler);
}

bool sgx_mm_unregister_pfhandler(sgx_mm_pfhandler_t pfhandler)
{
    fault_handler = NULL;
    return true;
}

bool sgx_mm_is_within_enclave(const void *ptr, size_t size)
{
    return true;
}

#pragma GCC diagnostic pop
/* NOLINTEND(misc-unused-parameters) */

sgx_mm_mutex *sgx_mm_mutex_create(void)
{
    sgx_mm_mutex *made = mutexes_left ? aligned_alloc(64, sizeof *made) : NULL;
    if (made) {
        mutexes_left--;
        *made = (sgx_mm_mutex){PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP};
    }
    return made;
}

int sgx_mm_mutex_lock(sgx_mm_mutex *mutex)
{
    return pthread_mutex_lock(&mutex->mutex);
}

int sgx_mm_mutex_unlock(sgx_mm_mutex *mutex)
{
    return pthread_mutex_unlock(&mutex->mutex);
}

int sgx_mm_mutex_destroy(sgx_mm_mutex *mutex)
{
    free(mutex);
    return 0;
}

static char *start_manager(size_t size)
{
    char *arena = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (arena == MAP_FAILED || sgx_mm_init((size_t)arena, (size_t)arena + size))
        abort();
    return arena;
}

#endif
