/* What a program asks about its memory, its stack and its limits. The kernel would describe the
 * host. These are weak, so that a program may have its own. */
#include "core/base/lock.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/reserve.h"
#include "simulator/enclave/runtime/state.h"

#include <malloc.h>
#include <openenclave/advanced/mallinfo.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#define WEAK __attribute__((weak))

/* Linked only with debug malloc, which gives those bytes up when they are needed. */
WEAK size_t cl_quarantined_bytes(void);
WEAK bool cl_correct_heap_use(oe_mallinfo_t *use);

/* Nothing is in use, as far as is known, under an allocator that keeps no statistics. */
static oe_mallinfo_t heap_use(void)
{
    oe_mallinfo_t use;
    if (oe_allocator_mallinfo(&use) != OE_OK)
        use = (oe_mallinfo_t){0};
    if (cl_quarantined_bytes && !cl_correct_heap_use(&use))
        use.current_allocated_heap_size -=
            min_size(cl_quarantined_bytes(), use.current_allocated_heap_size);
    return (oe_mallinfo_t){cl_enclave.boot.heap_size,
                           use.current_allocated_heap_size + RESERVE_SIZE,
                           use.peak_allocated_heap_size + RESERVE_SIZE};
}

static size_t free_bytes(oe_mallinfo_t use)
{
    return use.max_total_heap_size -
           min_size(use.current_allocated_heap_size, use.max_total_heap_size);
}

WEAK struct mallinfo2 mallinfo2(void)
{
    oe_mallinfo_t use = heap_use();
    return (struct mallinfo2){.arena = use.max_total_heap_size,
                              .usmblks = use.peak_allocated_heap_size,
                              .uordblks = use.current_allocated_heap_size,
                              .fordblks = free_bytes(use)};
}

static int clipped(size_t size)
{
    return (int)min_size(size, INT_MAX);
}

WEAK struct mallinfo mallinfo(void)
{
    struct mallinfo2 wide = mallinfo2();
    return (struct mallinfo){.arena = clipped(wide.arena),
                             .usmblks = clipped(wide.usmblks),
                             .uordblks = clipped(wide.uordblks),
                             .fordblks = clipped(wide.fordblks)};
}

WEAK int malloc_trim(size_t kept)
{
    (void)kept;
    return 0;
}

/* The enclave's own figure, or 0 for a limit that it shares with its host. */
static rlim_t fixed_limit(int resource)
{
    const abi_boot *boot = &cl_enclave.boot;
    return resource == RLIMIT_STACK   ? boot->threads.stack_size
           : resource == RLIMIT_DATA  ? boot->heap_size
           : resource == RLIMIT_AS    ? boot->enclave_size
           : resource == RLIMIT_NPROC ? boot->threads.count - 1
                                      : 0;
}

/* Lowering one of those changes what is answered, and nothing else. The host's stay as they are. */
static long exchange_own_limit(int resource, const struct rlimit *wanted, struct rlimit *old)
{
    static spin_lock lock;
    static struct rlimit lowered_by[RLIMIT_NLIMITS];
    rlim_t whole = fixed_limit(resource);
    lock_take(&lock);
    *old = (struct rlimit){whole - lowered_by[resource].rlim_cur,
                           whole - lowered_by[resource].rlim_max};
    long result = !wanted                               ? 0
                  : wanted->rlim_cur > wanted->rlim_max ? -EINVAL
                  : wanted->rlim_max > old->rlim_max    ? -EPERM
                                                        : 0;
    if (wanted && !result)
        lowered_by[resource] = (struct rlimit){whole - wanted->rlim_cur, whole - wanted->rlim_max};
    lock_drop(&lock);
    return result;
}

/* Here and below, the kernel gets copies, since it cannot reach a page that is yet to come. */
WEAK int prlimit(pid_t process, int resource, const struct rlimit *wanted, struct rlimit *old)
{
    struct rlimit before = {0};
    struct rlimit copy = wanted ? *wanted : before;
    wanted = wanted ? &copy : NULL;
    long result =
        fixed_limit(resource) && (!process || process == getpid())
            ? exchange_own_limit(resource, wanted, &before)
            : kernel_call(SYS_prlimit64, process, resource, (long)wanted, (long)&before, 0, 0);
    if (old && !result)
        *old = before;
    return (int)libc_result(result);
}

WEAK int getrlimit(int resource, struct rlimit *limit)
{
    return prlimit(0, resource, NULL, limit);
}

WEAK int setrlimit(int resource, const struct rlimit *limit)
{
    return prlimit(0, resource, limit, NULL);
}

/* musl's structures go on past the kernel's, and a caller's may not. */

WEAK int getrusage(int who, struct rusage *usage)
{
    struct rusage found = {0};
    long result = kernel_call(SYS_getrusage, who, (long)&found, 0, 0, 0, 0);
    if (who != RUSAGE_CHILDREN)
        found.ru_maxrss = (long)((cl_enclave.boot.heap - cl_enclave.image.base +
                                  heap_use().peak_allocated_heap_size) /
                                 KIB);
    if (!result)
        memcpy(usage, &found, offsetof(struct rusage, __reserved));
    return (int)libc_result(result);
}

WEAK int sysinfo(struct sysinfo *info)
{
    struct sysinfo hosts = {0};
    oe_mallinfo_t use = heap_use();
    kernel_call(SYS_sysinfo, (long)&hosts, 0, 0, 0, 0, 0);
    struct sysinfo ours = {.uptime = hosts.uptime,
                           .totalram = use.max_total_heap_size,
                           .freeram = free_bytes(use),
                           .procs = hosts.procs,
                           .mem_unit = 1};
    memcpy(ours.loads, hosts.loads, sizeof ours.loads);
    memcpy(info, &ours, offsetof(struct sysinfo, __reserved));
    return 0;
}

long __real_sysconf(int name);
long __wrap_sysconf(int name);

/* glibc also answers for the processor's caches, with 0 where it does not know. */
WEAK long __wrap_sysconf(int name)
{
    enum { GLIBC_FIRST_CACHE = 185, GLIBC_LAST_CACHE = 199, GLIBC_LINE_SIZE = 2 };
    if (name >= GLIBC_FIRST_CACHE && name <= GLIBC_LAST_CACHE)
        return (name - GLIBC_FIRST_CACHE) % 3 == GLIBC_LINE_SIZE ? (long)CACHE_LINE : 0;
    switch (name) {
    case _SC_PHYS_PAGES:
        return (long)(cl_enclave.boot.heap_size / PAGE_BYTES);
    case _SC_AVPHYS_PAGES:
        return (long)(free_bytes(heap_use()) / PAGE_BYTES);
    case _SC_THREAD_THREADS_MAX:
        return (long)fixed_limit(RLIMIT_NPROC);
    default:
        return __real_sysconf(name);
    }
}
