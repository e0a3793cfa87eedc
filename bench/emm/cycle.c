/* Prints nanoseconds for each cycle of dealloc, alloc, commit and protect, on a region picked at
 * random. Usage: cycle REGIONS THREADS OCALL_NS MILLISECONDS */
#include "clock.h"
#include "core/emm/bare_runtime.h"
#include "support/random.h"

#include <stdio.h>

#define REGION_SIZE ((size_t)4 * 4096)

static double ocall_ns;
static double duration_ns;
static size_t region_count;

typedef struct worker {
    _Alignas(64) pthread_t thread;
    void **regions;
    uint64_t seed;
    double cycles_per_ns;
} worker;

static int on_ocall(uint64_t addr)
{
    (void)addr;
    for (double end = ocall_ns ? nanoseconds() + ocall_ns : 0; ocall_ns && nanoseconds() < end;)
        continue;
    return 0;
}

static void fill(void **region)
{
    if (sgx_mm_alloc(NULL, REGION_SIZE, SGX_EMA_COMMIT_ON_DEMAND, NULL, NULL, region) ||
        sgx_mm_commit(*region, REGION_SIZE) ||
        sgx_mm_modify_permissions(*region, REGION_SIZE, SGX_EMA_PROT_READ))
        abort();
}

static void *work(void *argument)
{
    worker *w = argument;
    double start = nanoseconds();
    double cycles = 0;
    while (nanoseconds() - start < duration_ns) {
        for (int i = 0; i < 100; i++, cycles++) {
            void **region = &w->regions[random_below(&w->seed, region_count)];
            if (sgx_mm_dealloc(*region, REGION_SIZE))
                abort();
            fill(region);
        }
    }
    w->cycles_per_ns = cycles / (nanoseconds() - start);
    return NULL;
}

int main(int argc, char **argv)
{
    static worker workers[2];
    size_t threads = argc == 5 ? strtoul(argv[2], NULL, 10) : 0;
    if (threads < 1 || threads > 2 || !(region_count = strtoul(argv[1], NULL, 10)))
        return 2;
    start_manager((size_t)4 << 30);
    for (size_t t = 0; t < threads; t++) {
        workers[t] = (worker){.regions = calloc(region_count, sizeof(void *)), .seed = t};
        for (size_t i = 0; i < region_count; i++)
            fill(&workers[t].regions[i]);
    }
    ocall_ns = strtod(argv[3], NULL);
    duration_ns = strtod(argv[4], NULL) * 1e6;
    double rate = 0;
    for (size_t t = 0; t < threads; t++)
        pthread_create(&workers[t].thread, NULL, work, &workers[t]);
    for (size_t t = 0; t < threads; t++) {
        pthread_join(workers[t].thread, NULL);
        rate += workers[t].cycles_per_ns;
    }
    printf("%f\n", 1 / rate);
    return 0;
}
