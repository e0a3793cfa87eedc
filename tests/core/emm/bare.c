/* The library alone in an ordinary process, where an ocall can be held up and ThreadSanitizer runs.
 */
#include "core/emm/bare_runtime.h"
#include "core/emm/reference.h"

#include <semaphore.h>
#include <stdatomic.h>

#define PAGE ((size_t)4096)
#define ARENA ((size_t)1 << 30)

static _Atomic uint64_t held_address;
static sem_t is_held;
static sem_t may_go_on;
static void (*during_ocall)(char *start);

static int on_ocall(uint64_t addr)
{
    void (*nested)(char *) = during_ocall;
    if (nested) {
        during_ocall = NULL;
        nested((char *)addr);
    }
    if (atomic_compare_exchange_strong(&held_address, &addr, 0)) {
        sem_post(&is_held);
        sem_wait(&may_go_on);
    }
    return 0;
}

static void check_page(char *page, expected_page *expected, uint8_t next_contents)
{
    /* A read of a page that is there, or is to come on demand, is the only fault to be handled. */
    if (next_contents > 4 || expected->flags & (SGX_EMA_GROWSDOWN | SGX_EMA_GROWSUP))
        return;
    bool is_handled = expected->prot & SGX_EMA_PROT_READ &&
                      (expected->is_committed || expected->flags & SGX_EMA_COMMIT_ON_DEMAND);
    EXPECT(fault_handler(&(sgx_pfinfo){.maddr = (uintptr_t)page + 9}) == -is_handled);
    expected->is_committed |= is_handled;
}

SCENARIO(reference_on_four_threads)
{
    run_references(start_manager(ARENA), 4);
}

SCENARIO(reference_with_only_three_mutexes)
{
    mutexes_left = 3;
    run_references(start_manager(ARENA), 4);
}

static char *region(size_t pages, int flags)
{
    void *start;
    EXPECT(!sgx_mm_alloc(NULL, pages * PAGE, flags, NULL, NULL, &start));
    return start;
}

static atomic_int finished;

static void *restrict_page(void *page)
{
    EXPECT(!sgx_mm_modify_permissions(page, PAGE, SGX_EMA_PROT_READ));
    finished++;
    return NULL;
}

SCENARIO(only_calls_on_a_busy_region_wait)
{
    start_manager(ARENA);
    char *busy = region(2, SGX_EMA_COMMIT_NOW);
    char *other = region(2, SGX_EMA_COMMIT_NOW);
    pthread_t first;
    pthread_t second;
    held_address = (uintptr_t)busy;
    EXPECT(!sem_init(&is_held, 0, 0) && !sem_init(&may_go_on, 0, 0));
    EXPECT(!pthread_create(&first, NULL, restrict_page, busy) && !sem_wait(&is_held));
    EXPECT(!pthread_create(&second, NULL, restrict_page, busy + PAGE));

    for (int i = 0; i < 1000; i++)
        EXPECT(!sgx_mm_uncommit(other, PAGE) && !sgx_mm_commit(other, PAGE) &&
               region(1, SGX_EMA_COMMIT_NOW));
    usleep(50000);
    EXPECT(finished == 0 && !sem_post(&may_go_on));
    EXPECT(!pthread_join(first, NULL) && !pthread_join(second, NULL) && finished == 2);
}

static void call_back_in(char *start)
{
    EXPECT(sgx_mm_uncommit(start, PAGE) == EDEADLK && !sgx_mm_uncommit(start + PAGE, PAGE));
    finished++;
}

SCENARIO(a_thread_never_waits_for_itself)
{
    start_manager(ARENA);
    char *p = region(2, SGX_EMA_COMMIT_NOW);
    during_ocall = call_back_in;
    restrict_page(p);
    EXPECT(finished == 2);
}

static char *arena;
static atomic_char owners[ARENA / PAGE];

/* Regions that were placed for two threads at once would meet in `owners`. */
static void *allocate_and_free(void *argument)
{
    uint64_t seed = (uintptr_t)argument;
    struct {
        char *start;
        size_t pages;
    } held[64] = {{0}};
    for (int i = 0; i < atoi(scenario_arguments[0]); i++) {
        size_t at = random_below(&seed, 64);
        for (size_t page = 0; page < held[at].pages; page++)
            owners[(size_t)(held[at].start - arena) / PAGE + page] = 0;
        EXPECT(!held[at].start || !sgx_mm_dealloc(held[at].start, held[at].pages * PAGE));
        int shift = 12 + (int)random_below(&seed, 5);
        held[at].pages = 1 + random_below(&seed, 9);
        held[at].start = region(held[at].pages, SGX_EMA_COMMIT_NOW | SGX_EMA_ALIGNED(shift));
        EXPECT((uintptr_t)held[at].start % (1UL << shift) == 0);
        for (size_t page = 0; page < held[at].pages; page++)
            EXPECT(!atomic_exchange(&owners[(size_t)(held[at].start - arena) / PAGE + page], 1));
    }
    return NULL;
}

SCENARIO(more_threads_than_claims_get_separate_regions)
{
    pthread_t threads[80];
    arena = start_manager(ARENA);
    for (size_t i = 0; i < 80; i++)
        EXPECT(!pthread_create(&threads[i], NULL, allocate_and_free, (void *)i));
    for (size_t i = 0; i < 80; i++)
        EXPECT(!pthread_join(threads[i], NULL));
}

static size_t first_fit(const bool *used, size_t pages)
{
    size_t start = 0;
    for (size_t at = 0; at < start + pages; at++)
        start = used[at] ? at + 1 : start;
    return start;
}

SCENARIO(placement_takes_the_lowest_gap_that_fits)
{
    static bool used[40000];
    uint64_t seed = 7;
    arena = start_manager(ARENA);
    for (int i = 0; i < 3000; i++) {
        size_t pages = 1 + random_below(&seed, 12);
        size_t at = first_fit(used, pages);
        EXPECT(region(pages, SGX_EMA_RESERVE) == arena + at * PAGE);
        memset(&used[at], 1, pages);
        at = random_below(&seed, at + 1);
        pages = 1 + random_below(&seed, 6);
        sgx_mm_dealloc(arena + at * PAGE, pages * PAGE);
        memset(&used[at], 0, pages);
    }
}

SCENARIO(start_needs_a_mutex_and_a_sound_range)
{
    EXPECT(sgx_mm_commit((void *)PAGE, PAGE) == EINVAL &&
           sgx_mm_alloc(NULL, PAGE, 1, NULL, NULL, NULL) == EINVAL);
    EXPECT(sgx_mm_init(2 * PAGE, PAGE) == EINVAL && sgx_mm_init(1, PAGE) == EINVAL);
    mutexes_left = 0;
    EXPECT(sgx_mm_init(PAGE, 2 * PAGE) == EFAULT);
    mutexes_left = 1;
    char *start = start_manager(ARENA);
    EXPECT(region(ARENA / PAGE, SGX_EMA_RESERVE) == start);
}
