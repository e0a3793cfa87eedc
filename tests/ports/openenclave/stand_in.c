/* Stands in for the SDK where there is none. It defines only names that the real one has, and has
 * the same habits: it reads the sizes from the enclave's file, lays out the heap and the threads
 * alike, wipes thread-local storage after each call, allocates for each call's arguments, and has
 * one buffer for a thread's ocalls. enclave.c is compiled with its `act` renamed. $IMPORTS stands
 * for the EDL file: "logging", which is the default, "fcntl" or "nothing". */
#define _GNU_SOURCE
#include <errno.h>
#include <link.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { PAGE = 4096, CONTROL = 6 * PAGE, BUFFER = 16384, MOST_THREADS = 64, OUT_OF_THREADS = 6 };

int act_inside(const char *name);

typedef struct properties {
    uint32_t size, type;
    uint64_t heap_pages, stack_pages, threads;
    char signature_and_marker[1808 + 8];
} properties;

__attribute__((section(".oeinfo"), used)) static const properties in_the_file = {
    sizeof in_the_file, 0, 4096, 32, 4, "not a real one"};
properties oe_enclave_properties_sgx;
#define SIZES oe_enclave_properties_sgx

static char *heap;
static atomic_bool is_busy[MOST_THREADS];
static _Alignas(8) char ocall_buffers[MOST_THREADS][BUFFER];

static size_t stride(void)
{
    return (SIZES.stack_pages + 2) * PAGE + CONTROL;
}

size_t __oe_get_heap_size(void)
{
    return SIZES.heap_pages * PAGE;
}

const void *__oe_get_heap_end(void)
{
    return heap + __oe_get_heap_size();
}

const void *__oe_get_enclave_start_address(void)
{
    return heap;
}

size_t __oe_get_enclave_size(void)
{
    return __oe_get_heap_size() + SIZES.threads * stride();
}

static char *stack_of(size_t thread)
{
    return heap + __oe_get_heap_size() + thread * stride() + PAGE;
}

static size_t this_thread(void)
{
    return (size_t)((char *)__builtin_frame_address(0) - stack_of(0)) / stride();
}

void *oe_sgx_get_td(void)
{
    return stack_of(this_thread() + 1) - 2 * (size_t)PAGE;
}

void *td_to_tcs(const void *thread_data)
{
    return (char *)thread_data - (CONTROL - PAGE);
}

uint8_t __oe_initialized = 1;

bool oe_is_enclave_debug_allowed(void)
{
    return !getenv("IN_PRODUCTION");
}

bool oe_sgx_is_in_simulation_mode(void)
{
    return true;
}

int *__oe_errno_location(void)
{
    return &errno;
}

int oe_ocall(uint16_t function, uint64_t argument, uint64_t *answer)
{
    if (function == 0x8003)
        *answer = (uint64_t)malloc(argument);
    else
        free((void *)argument);
    return 0;
}

void *oe_ecall_context_get_ocall_buffer(uint64_t size)
{
    return size <= BUFFER ? ocall_buffers[this_thread()] : NULL;
}

static int print_if_imported(const char *edl, const char *string, size_t length)
{
    const char *imports = getenv("IMPORTS");
    if (strcmp(imports ? imports : "logging", edl) != 0)
        return -1;
    char *buffer = memcpy(ocall_buffers[this_thread()], string, length);
    oe_free(oe_malloc(length));
    return fwrite(buffer, 1, length, stdout) == length ? 0 : -1;
}

int oe_host_write(int device, const char *string, size_t length)
{
    return device ? -1 : print_if_imported("logging", string, length);
}

int oe_syscall_write_ocall(long *written, long descriptor, const void *bytes, size_t size)
{
    *written = (long)size;
    return descriptor == 1 ? print_if_imported("fcntl", bytes, size) : -1;
}

int oe_host_printf(const char *format, ...)
{
    return fputs(format, stdout);
}

/* The stub of the user's ocall. */
int get_bytes(void *bytes, size_t size)
{
    char *reply = memset(ocall_buffers[this_thread()], 'h', size);
    char *trusted = memcpy(oe_malloc(size), reply, size);
    memcpy(bytes, trusted, size);
    oe_free(trusted);
    return 0;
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

static int wipe_own_variables(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    for (int i = 0; i < info->dlpi_phnum; i++)
        if (info->dlpi_phdr[i].p_type == PT_TLS)
            memset(info->dlpi_tls_data, 0, info->dlpi_phdr[i].p_memsz);
    return 1;
}

static _Thread_local struct {
    int (*function)(const char *name);
    const char *name;
    int *result;
} call;

static void run_call(void)
{
    oe_allocator_thread_init();
    *call.result = call.function(call.name);
    oe_allocator_thread_cleanup();
}

static int enter(int (*function)(const char *), const char *name, int *result)
{
    size_t thread = 0;
    while (thread < SIZES.threads && atomic_exchange(&is_busy[thread], true))
        thread++;
    if (thread == SIZES.threads)
        return OUT_OF_THREADS;
    ucontext_t outside, inside;
    call.function = function, call.name = name, call.result = result;
    getcontext(&inside);
    inside.uc_stack = (stack_t){stack_of(thread), 0, SIZES.stack_pages * PAGE};
    inside.uc_link = &outside;
    makecontext(&inside, run_call, 0);
    swapcontext(&outside, &inside);
    call.result = NULL;
    dl_iterate_phdr(wipe_own_variables, NULL);
    is_busy[thread] = false;
    return 0;
}

/* The enclave's own constructor and destructor are not left to the C library. */
void allocate_early(void), empty_mailboxes(void);

static int construct(const char *unused)
{
    (void)unused;
    allocate_early();
    return 0;
}

int oe_create_app_enclave(const char *path)
{
    extern const char __ehdr_start[];
    FILE *file = fopen(path, "rb");
    if (!file || fseek(file, (const char *)&in_the_file - __ehdr_start, SEEK_SET) ||
        fread(&SIZES, sizeof SIZES, 1, file) != 1 || fclose(file) || SIZES.threads > MOST_THREADS)
        return 1;
#ifdef WITH_PERMCHECK /* whose summary covers all from the image to the heap */
    static _Alignas(4096) char room[32 << 20];
    heap = room;
#else
    heap = mmap(NULL, __oe_get_enclave_size(), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
                -1, 0);
#endif
    for (size_t thread = 0; thread < SIZES.threads; thread++)
        memset(stack_of(thread), 0xcc, SIZES.stack_pages * PAGE);
    oe_allocator_init(heap, heap + __oe_get_heap_size());
    return enter(construct, NULL, &(int){0});
}

static int call_act(const char *name)
{
    char *copy = oe_malloc(strlen(name) + 1);
    int result = copy ? act_inside(strcpy(copy, name)) : -1;
    oe_free(copy);
    return result;
}

int act(void *enclave, int *result, const char *name)
{
    (void)enclave;
    return enter(call_act, name, result);
}

/* Ours is the first in the list of destructors. */
static int destruct(const char *unused)
{
    extern void (*__fini_array_start[])(void);
    (void)unused;
    empty_mailboxes();
    __fini_array_start[0]();
    return oe_check_memory_leaks();
}

int oe_terminate_enclave(void)
{
    int result = 0;
    enter(destruct, NULL, &result);
    return result;
}
