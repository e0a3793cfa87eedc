#include "simulator/host/loader/summary_tiles.h"

#include "core/kernel/summary_pages.h"
#include "core/permcheck/summary.h"
#include "simulator/abi/closed_summary.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

/* Each is a mapping, of which Linux allows some 65,000. An enclave's range is aligned to more. */
#define TILE (256 * KIB)
#define FRESH (MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE)

static int failure_to_reserve;

static address_range whole_summary(void)
{
    return closed_summary_of((address_range){0, USER_SPACE});
}

static bool map(address_range range, int protection, int placement)
{
    void *start = (void *)range.start;
    if (mmap(start, range_size(range), protection, FRESH | placement, -1, 0) != start)
        return false;
    madvise(start, range_size(range), MADV_DONTDUMP);
    madvise(start, range_size(range), MADV_NOHUGEPAGE);
    return true;
}

static void reserve(void)
{
    errno = EEXIST; /* an old kernel takes the address for a hint */
    failure_to_reserve = map(whole_summary(), PROT_NONE, MAP_FIXED_NOREPLACE) ? 0 : errno;
}

bool cl_open_summary(address_range enclave)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, reserve);
    errno = failure_to_reserve;
    return !failure_to_reserve &&
           map(closed_summary_of(enclave), PROT_READ | PROT_WRITE, MAP_FIXED);
}

void cl_close_summary(address_range enclave)
{
    map(closed_summary_of(enclave), PROT_NONE, MAP_FIXED);
}

/* It is filled elsewhere and then moved, so that no other thread finds it open meanwhile. */
bool cl_supply_summary_tile(uintptr_t fault)
{
    if (!range_holds(whole_summary(), fault, 1))
        return false;
    int error = errno;
    void *tile = mmap(NULL, TILE, PROT_READ | PROT_WRITE, FRESH | MAP_POPULATE, -1, 0);
    bool is_there = tile != MAP_FAILED &&
                    mremap(memset(tile, SUMMARY_ASK_MAPS, TILE), TILE, TILE,
                           MREMAP_MAYMOVE | MREMAP_FIXED, align_down(fault, TILE)) != MAP_FAILED;
    errno = error;
    return is_there;
}
