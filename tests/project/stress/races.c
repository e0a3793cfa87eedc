/* One call of an enclave that uses every concurrent library but the memory manager, whose own tests
 * run under ThreadSanitizer. It is linked with the stand-in for the Open Enclave SDK. */
#include "support/random.h"

#include <cloister/debugmalloc.h>
#include <cloister/permcheck.h>
#include <openenclave/corelibc/stdlib.h>
#include <openenclave/debugmalloc.h>
#include <openenclave/internal/debugrt/host.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) ((condition) ? (void)0 : (fputs(#condition "\n", stderr), abort()))

enum { MAILBOXES = 64 };

static _Atomic(char *) mailboxes[MAILBOXES];
static oe_debug_enclave_t enclave = {.magic = OE_DEBUG_ENCLAVE_MAGIC,
                                     .flags = OE_DEBUG_ENCLAVE_MASK_DEBUG};

void cl_permcheck_start(void);

void allocate_early(void)
{
    cl_permcheck_start();
    REQUIRE(!pc_init_map(0) && !oe_debug_notify_enclave_created(&enclave));
}

void empty_mailboxes(void)
{
    for (size_t i = 0; i < MAILBOXES; i++)
        oe_free(atomic_exchange(&mailboxes[i], NULL));
}

static void trade(uint64_t *seed)
{
    size_t size = random_log_uniform(seed, 16, 100000);
    char *block =
        random_below(seed, 4) ? oe_malloc(size) : oe_realloc(oe_memalign(64, size), 2 * size);
    REQUIRE(block && !pc_set_range(0, memset(block, 1, size), size < 20 ? 9 : 16, PC_READ));
    PC_SHADOW_METADATA(block + 8, 8);
    char *other = atomic_exchange(&mailboxes[random_below(seed, MAILBOXES)], block);
    REQUIRE(!other || (pc_get_byte(0, other + 8) == PC_READ && other[15] == 1));
    oe_free(other);
}

static void track(void)
{
    uint64_t count;
    char *report;
    if (oe_debug_malloc_tracking_start() != OE_OK)
        return;
    oe_free(oe_malloc(1));
    REQUIRE(!oe_debug_malloc_tracking_report(&count, &report) &&
            !cloister_debug_malloc_tracking_reset());
    oe_free(report);
    REQUIRE(!oe_debug_malloc_tracking_stop());
}

int act_inside(const char *name)
{
    static _Atomic uint64_t calls;
    static volatile int unguarded;
    uint64_t seed = atomic_fetch_add_explicit(&calls, 1, memory_order_relaxed);
    oe_debug_module_t module = {.magic = OE_DEBUG_MODULE_MAGIC, .enclave = &enclave};
    REQUIRE(!oe_debug_push_thread_binding(&enclave, (void *)&seed) &&
            !oe_debug_notify_module_loaded(&module));
    for (int i = 0; i < 8; i++)
        trade(&seed);
    size_t choice = random_below(&seed, 100);
    if (choice == 0)
        track();
    else if (choice == 1)
        REQUIRE(cloister_debug_malloc_verify() == OE_OK);
    if (!strcmp(name, "race"))
        unguarded++;
    REQUIRE(!oe_debug_notify_module_unloaded(&module) && !oe_debug_pop_thread_binding());
    return 1;
}
