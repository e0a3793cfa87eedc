/* Stands in for the SDK where there is none. It defines only names that the real one has, and has
 * the same habits: it wipes thread-local storage after each call, allocates for each call's
 * arguments, and allocates while it calls the host. enclave.c is compiled with its `act` renamed.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <link.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int act_inside(const char *name);

static char heap[16 << 20];

int oe_host_write(int device, const char *string, size_t length)
{
    oe_free(oe_malloc(length));
    return fwrite(string, 1, length, device ? stderr : stdout) == length ? 0 : -1;
}

int oe_host_printf(const char *format, ...)
{
    return fputs(format, stdout);
}

int *__oe_errno_location(void)
{
    return &errno;
}

size_t __oe_get_heap_size(void)
{
    return sizeof heap;
}

const void *__oe_get_heap_end(void)
{
    return heap + sizeof heap;
}

/* As when the enclave's EDL leaves the call out. */
char **oe_backtrace_symbols(void *const *addresses, int count)
{
    oe_free(oe_malloc((size_t)count * sizeof *addresses));
    return NULL;
}

void oe_backtrace_symbols_free(char **names)
{
    oe_allocator_free(names);
}

void *oe_sgx_get_td(void)
{
    extern void *__libc_stack_end;
    return (char *)__builtin_frame_address(0) < (char *)pthread_self() ? (void *)pthread_self()
                                                                       : __libc_stack_end;
}

void *td_to_tcs(const void *thread_data)
{
    return (char *)thread_data + 4096;
}

static int wipe_own_variables(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    for (int i = 0; i < info->dlpi_phnum; i++)
        if (info->dlpi_phdr[i].p_type == PT_TLS)
            memset(info->dlpi_tls_data, 0, info->dlpi_phdr[i].p_memsz);
    return 1;
}

static void end_call(void)
{
    oe_allocator_thread_cleanup();
    dl_iterate_phdr(wipe_own_variables, NULL);
}

__attribute__((constructor(101))) static void before_constructors(void)
{
    oe_allocator_init(heap, heap + sizeof heap);
}

int oe_create_app_enclave(void)
{
    return 0;
}

int act(void *enclave, int *result, const char *name)
{
    (void)enclave;
    oe_allocator_thread_init();
    char *copy = strcpy(oe_malloc(strlen(name) + 1), name);
    *result = act_inside(copy);
    oe_free(copy);
    end_call();
    return 0;
}

int oe_terminate_enclave(void)
{
    extern void (*__fini_array_start[])(void), (*__fini_array_end[])(void);
    oe_allocator_thread_init();
    for (void (**each)(void) = __fini_array_end; each > __fini_array_start + 1;)
        (*--each)(); /* all but libc's own */
    oe_result_t result = oe_check_memory_leaks();
    end_call();
    return result;
}
