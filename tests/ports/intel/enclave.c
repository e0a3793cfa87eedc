/* An enclave for Intel's SDK that knows nothing of Cloister. It declares what it needs of the SDK.
 */
#include "core/debugmalloc/shapes.h"
#include "support/random.h"

#include <errno.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NOINLINE __attribute__((noinline))
#define exchange(place, value) __atomic_exchange_n(place, value, __ATOMIC_SEQ_CST)

typedef struct heap_figures {
    int arena, others[6], in_use, free, last;
} heap_figures;

int act(const char *name);
int fill(char *bytes, size_t size, size_t count);
int act_in_cxx(const char *name);
int add_up(int *result, const char *bytes, size_t size, int *echo);
int call_back(int *result, const char *name);
int pause_here(void);
void *memalign(size_t alignment, size_t size);
void *sbrk(long change);
heap_figures mallinfo(void);
void *sgx_register_exception_handler(int is_first, int (*handler)(uint64_t *registers));
extern size_t g_peak_heap_used;

static void *volatile sink;
static void *mailboxes[64];
static volatile size_t past = 24;
static volatile int zero;
static char table[24];

static NOINLINE char *make(size_t size)
{
    char *volatile block = malloc(size); /* the allocation */
    return block;
}

__attribute__((constructor)) static void allocate_early(void)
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

static int pair_up(int rounds)
{
    void *volatile live[64];
    uint64_t seed = 1;
    for (int round = 0; round < rounds; round++) {
        for (size_t i = 0; i < 64; i++)
            live[i] = malloc(16 + next_random(&seed) % 256);
        for (size_t i = 0; i < 64; i++)
            free(live[i]);
    }
    return 1;
}

static int pairs(void)
{
    return pair_up(1000);
}

static int few_pairs(void)
{
    return pair_up(1);
}

/* About 3 MiB of heap and 100 KiB of stack. */
static NOINLINE int descend(int depth)
{
    volatile char frame[1000] = {1};
    char *block = make(30000);
    int result = block ? (depth ? descend(depth - 1) : 0) + frame[0] : -1000;
    free(block);
    return result;
}

static int grow(void)
{
    return descend(100);
}

/* These two give KiB. */
static int first_peak(void)
{
    return (int)(g_peak_heap_used >> 10);
}

static int later_peak(void)
{
    return grow() == 101 ? first_peak() : -1;
}

/* Fills the heap with small blocks. Returns the MiB of the largest block to be had afterwards. */
static int fill_and_empty(void)
{
    void **last = NULL;
    for (void **next; (next = (void **)(void *)make(200)); last = next)
        *next = last;
    int error = errno;
    for (void **next; last; last = next) {
        next = *last;
        free(last);
    }
    int size = 64;
    while (size && !(sink = make((size_t)size << 20)))
        size--;
    free(sink);
    return error == ENOMEM ? size : -1;
}

/* A bit for each thing that is as it is with the SDK's own malloc. */
static int family(void)
{
    void *aligned = NULL;
    char *odd = memalign(100, 10), *zeroed = calloc(100, 3), *empty = make(0);
    int before = mallinfo().in_use;
    sink = make(100000);
    int grown = mallinfo().in_use - before;
    char *piece = sbrk(4096), *other = make(5000);
    const int facts[] = {(uintptr_t)odd % 128 == 0,
                         !zeroed[299],
                         empty != NULL,
                         !realloc(sink, 0),
                         grown >= 100000 && grown < 101000,
                         !calloc(SIZE_MAX / 2, past),
                         posix_memalign(&aligned, 24, 8) == EINVAL && !aligned,
                         !posix_memalign(&aligned, 4096, 8) && (uintptr_t)aligned % 4096 == 0,
                         piece != (char *)-1 && (other >= piece + 4096 || other + 5000 <= piece)};
    memset(piece, 1, 4096);
    int bits = 0;
    for (size_t i = 0; i < sizeof facts / sizeof *facts; i++)
        bits |= facts[i] << i;
    free(odd), free(zeroed), free(empty), free(aligned), free(other);
    return bits;
}

static int nest(void)
{
    char *block = make(40);
    int result = -1;
    call_back(&result, "trade");
    free(block);
    return result + trade();
}

static void *trade_in_thread(void *unused)
{
    static unsigned arrivals;
    __atomic_add_fetch(&arrivals, 1, __ATOMIC_SEQ_CST);
    while (__atomic_load_n(&arrivals, __ATOMIC_SEQ_CST) % 2)
        continue;
    trade();
    if (unused)
        pthread_exit(NULL);
    return NULL;
}

static int spawn(void)
{
    pthread_t threads[2];
    int failures = 0;
    for (size_t i = 0; i < 2; i++)
        failures += pthread_create(&threads[i], NULL, trade_in_thread, i ? threads : NULL);
    for (size_t i = 0; !failures && i < 2; i++)
        pthread_join(threads[i], NULL);
    return !failures;
}

static int should_spawn_at_end;

static int spawn_at_end(void)
{
    return should_spawn_at_end = 1;
}

__attribute__((destructor)) static void empty_mailboxes(void)
{
    if (should_spawn_at_end && !spawn())
        abort();
    for (size_t i = 0; i < 64; i++)
        free(exchange(&mailboxes[i], NULL));
}

static int shrink_piece(void)
{
    char *piece = sbrk(8192);
    return sbrk(-4096) == piece + 4096 && sbrk(0) == piece + 4096;
}

/* The C library keeps blocks of its own after this. */
static int print_floats(void)
{
    char text[6000];
    return snprintf(text, sizeof text, "%.300f %Lf", 1e-300, 1e4000L) > 4000 &&
           strtod("1.23456789012345678901234567890e-300", NULL) > 0;
}

static NOINLINE int keep_in_thread(void)
{
    static __thread void *volatile own;
    if (!own)
        own = make(77);
    return 1;
}

static NOINLINE void jump_from_deep(jmp_buf target)
{
    char room[100];
    sink = memset(room, 1, sizeof room);
    longjmp(target, 1);
}

static NOINLINE int use_stack(void)
{
    char room[400];
    sink = memset(room, 1, sizeof room);
    sink = NULL;
    return room[399];
}

static int jump(void)
{
    jmp_buf target;
    if (!setjmp(target))
        jump_from_deep(target);
    return use_stack();
}

static int skip_division(uint64_t *registers)
{
    enum { PC = 17, CONTINUE_EXECUTION = -1 };
    registers[PC] += 2;
    return CONTINUE_EXECUTION;
}

static NOINLINE int divide(void)
{
    __asm__ volatile("xor %%ecx, %%ecx\n\tdiv %%ecx" : : : "rax", "rcx", "rdx"); /* the division */
    return 1;
}

static int handle_fault(void)
{
    return sgx_register_exception_handler(1, skip_division) && divide();
}

static int hold_and_pause(void)
{
    char *volatile block = make(33);
    pause_here();
    free(block);
    return 1;
}

static int leak(void)
{
    return make(24) != NULL;
}

static int leak_and_pause(void)
{
    return leak() && use_stack() && hold_and_pause();
}

static int keep_and_pause(void)
{
    return keep_in_thread() && use_stack() && hold_and_pause();
}

static int keep(void)
{
    static void *volatile kept;
    kept = make(24);
    return kept != NULL;
}

static int overflow(void)
{
    char *block = make(24);
    block[past] = 1; /* one past the end */
    free(block);
    return 1;
}

static int double_free(void)
{
    sink = make(24);
    free(sink);
    free(sink); /* again */
    return 1;
}

static int use_after_free(void)
{
    sink = make(24);
    free(sink);
    *(volatile char *)sink = 1; /* too late */
    return 1;
}

static int read_past_global(void)
{
    table[0] = 1;
    return ((volatile char *)table)[past] * zero + 1; /* past the global */
}

static NOINLINE int read_past_local(void)
{
    char local[24] = {1};
    sink = local;
    char byte = ((volatile char *)sink)[past]; /* past the local */
    sink = NULL;
    return byte * zero + 1;
}

static int copy_too_much(void)
{
    char *block = make(8);
    strncpy(block, "longer than eight", past - 12); /* too long a copy */
    free(block);
    return 1;
}

/* The finding comes while the stub has its arguments on the host's stack. */
static int send_too_much(void)
{
    int sum = 0, echo[4] = {0};
    char *block = memset(make(24), 2, 24);
    add_up(&sum, block, past + 1, echo); /* sends too much */
    free(block);
    return echo[3] == sum + 3 && sum;
}

static int fail_assertion(void)
{
    abort(); /* gives up */
}

static int follow_null(void)
{
    return *(volatile int *)(uintptr_t)(zero + 8); /* the wild read */
}

static int jump_to_nowhere(void)
{
    return ((int (*)(void))(uintptr_t)(zero + 16))() + 1;
}

static NOINLINE int recurse(void)
{
    volatile char frame[500] = {1};
    return (zero ? 0 : recurse()) + frame[0];
}

int fill(char *bytes, size_t size, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ((volatile char *)bytes)[i] = 1; /* fills the buffer */
    return (int)size;
}

int act(const char *name)
{
    static const struct {
        const char *name;
        int (*function)(void);
    } actions[] = {{"few-pairs", few_pairs},
                   {"pairs", pairs},
                   {"trade", trade},
                   {"grow", grow},
                   {"first-peak", first_peak},
                   {"later-peak", later_peak},
                   {"exhaust", fill_and_empty},
                   {"family", family},
                   {"nest", nest},
                   {"spawn", spawn},
                   {"spawn-at-end", spawn_at_end},
                   {"shrink", shrink_piece},
                   {"keep-and-pause", keep_and_pause},
                   {"print-floats", print_floats},
                   {"keep-in-thread", keep_in_thread},
                   {"jump", jump},
                   {"handle-fault", handle_fault},
                   {"pause", hold_and_pause},
                   {"leak-and-pause", leak_and_pause},
                   {"leak", leak},
                   {"keep", keep},
                   {"shapes", leak_shapes},
                   {"overflow", overflow},
                   {"double-free", double_free},
                   {"use-after-free", use_after_free},
                   {"past-global", read_past_global},
                   {"past-local", read_past_local},
                   {"copy-too-much", copy_too_much},
                   {"send-too-much", send_too_much},
                   {"abort", fail_assertion},
                   {"divide", divide},
                   {"follow-null", follow_null},
                   {"jump-to-nowhere", jump_to_nowhere},
                   {"recurse", recurse}};
    for (size_t i = 0; i < sizeof actions / sizeof *actions; i++)
        if (!strcmp(name, actions[i].name))
            return actions[i].function();
    return act_in_cxx(name);
}
