/* As much of Intel's SDK as the port needs, as it would be on SGX2 hardware, which the SDK does not
 * simulate. The enclave is this program's image, and a page of its heap faults unless committed.
 * stand_in SCENARIO: exits with 0, or says which line failed. */
#include "ports/intel/sdk.h"
#include "ports/intelhost/calls.h"
#include "ports/intelhost/service.h"
#include "support/random.h"

#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define REQUIRE(condition) ((condition) ? (void)0 : fail(__LINE__))

enum { HEAP_SIZE = 64 << 20, LEAST_HEAP = 4096, ID = 7 };

typedef int ecall(void);
typedef struct ocall_table {
    size_t count;
    int (*functions[])(void *);
} ocall_table;

extern const Elf64_Ehdr __ehdr_start;
extern char _end[];
void __wrap_uninit_global_object(void);
void init_global_object(void);
void uninit_global_object(void);
int do_ecall(int index, void *arguments, void *tcs);
int trts_handle_exception(void *tcs);

const int EDMM_supported = 1;
const uint64_t g_global_data[80];
static char *heap;
static size_t mark;
static bool can_commit, has_debug_flag = true;
static uintptr_t saved[32];
static thread_data self = {.saved = saved};
static const ocall_table *ocalls;
static int destructor_runs;
static void *volatile held;

static void fail(int line)
{
    dprintf(STDERR_FILENO, "line %d failed\n", line);
    _exit(1);
}

thread_data *get_thread_data(void)
{
    return &self;
}

void *get_enclave_base(void)
{
    return (void *)(uintptr_t)&__ehdr_start;
}

size_t get_enclave_size(void)
{
    return (uintptr_t)_end - (uintptr_t)&__ehdr_start;
}

void *get_heap_base(void)
{
    return heap;
}

size_t get_heap_size(void)
{
    return HEAP_SIZE;
}

size_t get_heap_min_size(void)
{
    return LEAST_HEAP;
}

bool is_tcs_binding_mode(void)
{
    return false;
}

int sgx_is_enclave_crashed(void)
{
    return 0;
}

int sgx_create_report(const void *target, const void *data, void *report)
{
    (void)target, (void)data;
    ((uint64_t *)report)[6] = has_debug_flag ? 2 : 0;
    return 0;
}

void *sgx_ocalloc(size_t size)
{
    static void *outside;
    if (!outside)
        outside = mmap(NULL, 1 << 16, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(size <= 1 << 16);
    saved[SAVED_HOST_SP] -= size;
    return outside;
}

int __morestack(unsigned index, void *arguments)
{
    return ocalls && index < ocalls->count ? ocalls->functions[index](arguments)
                                           : SGX_ERROR_INVALID_FUNCTION;
}

int *__errno(void)
{
    static int error;
    return &error;
}

int trts_handle_exception(void *tcs)
{
    return tcs != NULL;
}

static void set_pages(size_t from, size_t to, int protection)
{
    from = max_size(from, LEAST_HEAP);
    if (from < to)
        REQUIRE(can_commit && mmap(heap + from, to - from, protection,
                                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == heap + from);
}

void *sbrk(intptr_t change)
{
    size_t old = mark;
    REQUIRE(change % 4096 == 0 && old + (size_t)change <= HEAP_SIZE);
    mark += (size_t)change;
    set_pages(min_size(old, mark), max_size(old, mark),
              change > 0 ? PROT_READ | PROT_WRITE : PROT_NONE);
    return heap + min_size(old, mark);
}

void init_global_object(void)
{
    held = malloc(100);
}

void uninit_global_object(void)
{
    destructor_runs++;
    free(held);
}

static void wipe_thread_storage(void)
{
    const Elf64_Phdr *headers =
        (const void *)((const char *)get_enclave_base() + __ehdr_start.e_phoff);
    char *end;
    __asm__("mov %%fs:0, %0" : "=r"(end));
    for (const Elf64_Phdr *h = headers; h < headers + __ehdr_start.e_phnum; h++)
        if (h->p_type == PT_TLS)
            memset(end - align_up(h->p_memsz, h->p_align), 0, h->p_memsz);
    __asm__ volatile("" : : : "memory");
}

/* `tcs` is the function to call. */
int do_ecall(int index, void *arguments, void *tcs)
{
    static bool has_begun;
    (void)arguments;
    wipe_thread_storage();
    if (!has_begun)
        __wrap_init_global_object();
    has_begun = true;
    return index ? SGX_ERROR_INVALID_FUNCTION : ((ecall *)(uintptr_t)tcs)();
}

static int call(ecall *function)
{
    int status = __wrap_do_ecall(0, NULL, (void *)(uintptr_t)function);
    REQUIRE(!saved[SAVED_HOST_SP]);
    return status;
}

#ifdef CHECKED
static int enter(uint64_t enclave, int index, const void *table, void *arguments)
{
    (void)table;
    REQUIRE(enclave == ID);
    return __wrap_do_ecall(index, arguments, NULL);
}

static int destroy(uint64_t enclave)
{
    wipe_thread_storage();
    __wrap_uninit_global_object();
    return enclave != ID;
}
#endif

static int churn(void)
{
    enum { SLOTS = 200 };
    static uint64_t seed = 1;
    struct {
        unsigned char *bytes;
        size_t size;
    } live[SLOTS] = {0};
    for (int step = 0; step < 1500 + SLOTS; step++) {
        size_t slot = step < 1500 ? random_below(&seed, SLOTS) : (size_t)step - 1500;
        size_t size = step < 1500 ? random_log_uniform(&seed, 1, 1 << 20) : 0;
        unsigned char *old = live[slot].bytes;
        REQUIRE(!old || (old[0] == slot && old[live[slot].size - 1] == slot));
        if (step % 3 && size) {
            live[slot].bytes = realloc(old, size);
        } else {
            free(old);
            live[slot].bytes = size ? calloc(size, 1) : NULL;
            REQUIRE(!size || (!live[slot].bytes[0] &&
                              !memcmp(live[slot].bytes, live[slot].bytes + 1, size - 1)));
        }
        if (size)
            memset(live[slot].bytes, (int)slot, live[slot].size = size);
    }
    return 0;
}

/* Debug malloc may put a record of its own above the block, or hold on to that. */
static int swell(void)
{
    size_t before = mark, size = 30 << 20;
    char *volatile block = calloc(size, 1);
    REQUIRE(block && !block[0] && !block[size - 1] && mark > size);
    block[0] = block[size - 1] = 1;
    free(block);
#ifdef CHECKED
    (void)before;
#else
    REQUIRE(mark < before + (1 << 20));
#endif
    return 0;
}

static int cache_blocks(void)
{
    void *volatile blocks[100];
    for (size_t i = 0; i < 100; i++)
        blocks[i] = malloc(16 + i * 8);
    for (size_t i = 0; i < 100; i++)
        free(blocks[i]);
    return 0;
}

static int leak(void)
{
    void *volatile block = malloc(24);
    return !block; /* NOLINT(clang-analyzer-unix.Malloc) */
}

static int free_twice(void)
{
    void *volatile block = malloc(24);
    free(block);
    free(block); /* NOLINT(clang-analyzer-unix.Malloc) */
    return 0;
}

/* The memory manager makes its lock before it can commit a page. Later the runtime makes a note of
 * each TCS, of which there may be any number. */
static void start(size_t threads)
{
    static void *volatile notes;
    heap = mmap(NULL, HEAP_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(!mprotect(heap, LEAST_HEAP, PROT_READ | PROT_WRITE));
    char *lock = calloc(1, 64);
    REQUIRE(lock && !lock[63]);
    lock[63] = 5;
    REQUIRE((lock = realloc(lock, 80)) && lock[63] == 5);
    free(lock);
    can_commit = true;
    for (size_t i = 0; i < threads; i++) {
        void **note = malloc(16);
        *note = notes;
        notes = note;
    }
    while (notes) {
        void *next = *(void **)notes;
        free(notes);
        notes = next;
    }
}

int main(int argc, char **argv)
{
    static const ocall_table no_ocalls;
    const char *scenario = argc > 1 ? argv[1] : "";
    self.last_sp = self.stack_base = (uintptr_t)argv;
    self.stack_limit = self.stack_base - (1 << 20);
    has_debug_flag = !strstr(scenario, "release");
    ocalls = strstr(scenario, "bare") ? &no_ocalls : cl_intel_ocalls(ID, &no_ocalls);
    start(strstr(scenario, "crowded") ? 1000 : 10);
    if (strstr(scenario, "churn")) {
        for (int round = 0; round < 4; round++)
            REQUIRE(!call(cache_blocks) && !call(swell) && !call(churn));
    } else if (strstr(scenario, "calls")) {
        for (int i = 0; i < 2000; i++)
            REQUIRE(!call(cache_blocks) && mark < 1 << 20);
    } else if (strstr(scenario, "twice")) {
        REQUIRE(call(free_twice) == (ocalls == &no_ocalls ? SGX_ERROR_INVALID_STATE : 0));
    } else {
        REQUIRE(!call(leak));
    }
#ifdef CHECKED
    if (!has_debug_flag)
        REQUIRE(enter(ID, ECALL_END, NULL, NULL) == SGX_ERROR_INVALID_FUNCTION && !destructor_runs);
    REQUIRE(!cl_intel_destroy(ID, enter, destroy) && destructor_runs == 1);
    REQUIRE(call(leak) == SGX_ERROR_ENCLAVE_LOST);
#endif
    _exit(0);
}
