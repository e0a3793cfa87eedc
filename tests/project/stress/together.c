/* Every part at once, in an enclave: a growing heap, mappings, modules, tracking and access checks.
 */
#include "support/random.h"

#include <cloister/debugmalloc.h>
#include <cloister/enclave.h>
#include <cloister/permcheck.h>
#include <cloister/sgx_model.h>
#include <dlfcn.h>
#include <openenclave/debugmalloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define REQUIRE(condition) ((condition) ? (void)0 : abort())

enum { MAILBOXES = 512 };

/* Its size is metadata, and says what each of its bytes must be. */
typedef struct parcel {
    size_t size;
    unsigned char bytes[];
} parcel;

static _Atomic(parcel *) mailboxes[MAILBOXES];

static parcel *make_parcel(size_t size)
{
    parcel *p = malloc(sizeof *p + size);
    REQUIRE(p);
    p->size = size;
    memset(p->bytes, (int)(size % 251), size);
    PC_SHADOW_METADATA(p, sizeof *p);
    return p;
}

static void open_parcel(parcel *p)
{
    PC_READS_METADATA;
    for (size_t i = 0; p && i < p->size; i += 1 + i / 4)
        REQUIRE(p->bytes[i] == p->size % 251);
    free(p);
}

static void post(uint64_t *seed, parcel *p)
{
    open_parcel(atomic_exchange(&mailboxes[random_below(seed, MAILBOXES)], p));
}

static void use_module(void)
{
    void *module = dlopen(getenv("MODULE"), RTLD_NOW);
    REQUIRE(module);
    char *(*repeat)(int) = (char *(*)(int))dlsym(module, "repeat");
    char *text = repeat(9);
    REQUIRE(!dlclose(module) && !strcmp(text, "xxxxxxxxx"));
    free(text);
}

static void use_mapping(size_t pages)
{
    volatile char *start = mmap(NULL, pages * 4096, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    REQUIRE(start != MAP_FAILED);
    for (size_t page = 0; page < pages; page += 2)
        REQUIRE(!start[page * 4096]++);
    PC_SHADOW_FREE(start, 100);
    REQUIRE(!munmap((void *)start, pages * 4096));
}

/* Other threads' blocks fall in the window too. */
static void use_tracking(void)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    uint64_t count;
    char *report;
    if (pthread_mutex_trylock(&lock))
        return;
    REQUIRE(oe_debug_malloc_tracking_start() == OE_OK);
    parcel *kept = make_parcel(77);
    REQUIRE(oe_debug_malloc_tracking_stop() == OE_OK);
    REQUIRE(oe_debug_malloc_tracking_report(&count, &report) == OE_OK);
    REQUIRE(count && strstr(report, "use_tracking"));
    free(report);
    open_parcel(kept);
    pthread_mutex_unlock(&lock);
}

CLOISTER_ECALL(step, argument)
{
    uint64_t *seed = argument;
    for (int i = 0; i < 8; i++)
        post(seed, make_parcel(random_log_uniform(seed, 1, 200000)));
    size_t choice = random_below(seed, 200);
    if (choice == 0)
        use_module();
    else if (choice == 1)
        use_tracking();
    else if (choice < 5)
        use_mapping(1 + random_below(seed, 12));
}

/* Empties the mailboxes, verifies the heap, and answers with the pages that are committed. */
CLOISTER_ECALL(settle, argument)
{
    for (size_t i = 0; i < MAILBOXES; i++)
        open_parcel(atomic_exchange(&mailboxes[i], NULL));
    REQUIRE(cloister_debug_malloc_verify() == OE_OK && !cloister_model_counts().mistakes);
    *(uint64_t *)argument = cloister_model_counts().committed_pages;
}
