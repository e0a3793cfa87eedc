/* An enclave that knows nothing of Cloister. */
#include "core/debugmalloc/shapes.h"
#include "support/random.h"

#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>
#include <stdlib.h>
#include <string.h>

#define NOINLINE __attribute__((noinline))

int act(const char *name);
/* The SDK exports these, but does not install a header for the second. */
int oe_host_printf(const char *format, ...);
void oe_set_allocation_failure_callback(void (*function)(const char *, size_t, const char *,
                                                         size_t));

static void *volatile sink;
static void *mailboxes[64];

/* The SDK has no <stdatomic.h>. */
#define exchange(place, value) __atomic_exchange_n(place, value, __ATOMIC_SEQ_CST)

static NOINLINE char *make(size_t size)
{
    char *volatile block = malloc(size); /* the allocation */
    return block;
}

#ifdef STAND_IN
#define RUN_AS(when) /* it calls them by name */
#else
#define RUN_AS(when) __attribute__((when)) static
#endif

RUN_AS(destructor) void empty_mailboxes(void)
{
    for (size_t i = 0; i < 64; i++)
        free(exchange(&mailboxes[i], NULL));
}

RUN_AS(constructor) void allocate_early(void)
{
    mailboxes[0] = make(10);
}

static int trade(void)
{
    static uint64_t calls;
    uint64_t seed = __atomic_add_fetch(&calls, 1, __ATOMIC_RELAXED);
    for (int i = 0; i < 8; i++) {
        size_t size = random_log_uniform(&seed, 1, 5000);
        void *block = memset(make(size), 1, size);
        free(exchange(&mailboxes[random_below(&seed, 64)], block));
    }
    return 1;
}

/* Returns the count, if the report names the function that allocated. */
static int track(int count)
{
    static void *blocks[1000];
    uint64_t reported;
    char *report;
    if (oe_debug_malloc_tracking_start() != OE_OK)
        return -1;
    for (int i = 0; i < count; i++)
        blocks[i] = make(16);
    if (oe_debug_malloc_tracking_stop() != OE_OK ||
        oe_debug_malloc_tracking_report(&reported, &report) != OE_OK)
        return -2;
    int result = strstr(report, "make") ? (int)reported : -3;
    oe_free(report);
    for (int i = 0; i < count; i++)
        free(blocks[i]);
    return result;
}

/* Returns the number of whole megabytes that fit. */
static int exhaust(size_t size)
{
    void **last = NULL;
    int count = 0;
    for (void **next; (next = (void **)(void *)make(size)); last = next, count++)
        *next = last;
    for (void **next; last; last = next) {
        next = *last;
        free(last);
    }
    return count / 16;
}

static int callbacks;

static void note_failure(const char *file, size_t line, const char *function, size_t size)
{
    callbacks += file && line && function && size;
}

/* Blocks so small that the SDK has no room left to print with. */
static int count_callbacks(void)
{
    oe_set_allocation_failure_callback(note_failure);
    exhaust(sizeof(void *));
    return callbacks;
}

static NOINLINE int pairs(int depth)
{
    void *volatile live[64];
    uint64_t seed = 1;
    if (depth)
        return pairs(depth - 1) * depth % 7;
    for (int round = 0; round < 1000; round++) {
        for (size_t i = 0; i < 64; i++)
            live[i] = malloc(16 + next_random(&seed) % 256);
        for (size_t i = 0; i < 64; i++)
            free(live[i]);
    }
    return (int)(seed & 1);
}

static NOINLINE int linger(void)
{
    sink = make(100);
    oe_host_printf("ready\n");
    while (sink)
        continue;
    return 0;
}

/* About 3 MiB of heap and 100 KiB of stack. */
static NOINLINE int grow(int depth)
{
    volatile char frame[1000] = {1};
    char *block = make(30000);
    int result = block ? (depth ? grow(depth - 1) : 0) + frame[0] : -1000;
    free(block);
    return result;
}

/* It forgets the first block if the second cannot be had. */
static int recover(void)
{
    char *first = make(100);
    sink = first ? malloc(200) : NULL; /* the second block */
    if (!sink)
        return 0;
    free(sink);
    free(first);
    return 1;
}

#ifdef STAND_IN
#include <openenclave/advanced/mallinfo.h>

int get_bytes(void *bytes, size_t size);

static size_t heap_in_use(void)
{
    oe_mallinfo_t use;
    return oe_allocator_mallinfo(&use) == OE_OK ? use.current_allocated_heap_size : 0;
}

static int keep_figures(void)
{
    size_t before = heap_in_use();
    for (int i = 0; i < 1000; i++)
        free(make(1024));
    sink = make(5000);
    size_t during = heap_in_use();
    free(sink);
    return before < 1000 && during - before - 5000 < 100 && heap_in_use() == before;
}

/* The late write is noticed in the stub's malloc. */
static int keep_reply(void)
{
    char reply[64];
    free(sink = make(sizeof reply));
    ((char *)sink)[8] = 1;
    for (int i = 0; i < 2000; i++)
        free(make(200));
    get_bytes(reply, sizeof reply);
    return reply[0] == 'h' && !memcmp(reply, reply + 1, sizeof reply - 1);
}
#endif

int act(const char *name)
{
#ifdef STAND_IN
    if (!strcmp(name, "figures"))
        return keep_figures();
    if (!strcmp(name, "reply"))
        return keep_reply();
#endif
    if (!strcmp(name, "grow"))
        return grow(100);
    if (!strcmp(name, "shapes"))
        return leak_shapes();
    if (!strcmp(name, "recover"))
        return recover();
    if (!strcmp(name, "linger"))
        return linger();
    if (!strcmp(name, "trade"))
        return trade();
    if (!strcmp(name, "track"))
        return track(1000);
    if (!strcmp(name, "exhaust"))
        return exhaust(1 << 16);
    if (!strcmp(name, "callbacks"))
        return count_callbacks();
    if (!strcmp(name, "pairs"))
        return pairs(12);
    if (!strcmp(name, "leak"))
        return !make(100);

    char *block = make(1);
    int result = *(unsigned char *)block; /* shows what new blocks are filled with */
    if (!strcmp(name, "overflow"))
        block[1] = 0;
    if (!strcmp(name, "double-free"))
        free(sink = block);
    free(sink = block);
    if (!strcmp(name, "use-after-free"))
        *(char *)sink = 0;
    return result;
}
