/* Prints what any sgx_mm library answers. With no arguments, that is each call on a page in each
 * state. With a seed, it is a run of random calls, less the pairs that the other arguments name. */
#include "core/emm/bare_runtime.h"
#include "support/random.h"

#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define PAGE ((size_t)4096)
#define MIB ((size_t)1 << 20)
#define COUNT(array) (sizeof(array) / sizeof *(array))
enum { NOW = SGX_EMA_COMMIT_NOW, LATER = SGX_EMA_COMMIT_ON_DEMAND, FIXED = SGX_EMA_FIXED };
enum { R = 1, W = 2, RW = 3, X = 4, RX = 5, PAGES = 12, ABORTED = 255 };

static _Alignas(4096) uint8_t data[2 * PAGE];

static int on_ocall(uint64_t addr)
{
    return !addr;
}

static int alloc(char *p, size_t size, int flags)
{
    void *start;
    return sgx_mm_alloc(p, size, flags, NULL, NULL, &start);
}

static int fault(const char *p, unsigned writes)
{
    return -fault_handler(&(sgx_pfinfo){.maddr = (uintptr_t)p, .pfec.errcd = writes << 1});
}

/* The first ten are those of the random runs. */
#define CALLS(CALL)                                                 \
    CALL(reserve, alloc(p, PAGE, SGX_EMA_RESERVE | FIXED))          \
    CALL(alloc_later, alloc(p, PAGE, LATER | FIXED))                \
    CALL(alloc_now, alloc(p, PAGE, NOW | FIXED))                    \
    CALL(dealloc, sgx_mm_dealloc(p, PAGE))                          \
    CALL(commit, sgx_mm_commit(p, PAGE))                            \
    CALL(uncommit, sgx_mm_uncommit(p, PAGE))                        \
    CALL(protect_r, sgx_mm_modify_permissions(p, PAGE, R))          \
    CALL(protect_rw, sgx_mm_modify_permissions(p, PAGE, RW))        \
    CALL(load_r, sgx_mm_commit_data(p, PAGE, data, R))              \
    CALL(load_rw, sgx_mm_commit_data(p, PAGE, data, RW))            \
    CALL(make_tcs, sgx_mm_modify_type(p, PAGE, PT_TCS))             \
    CALL(make_trim, sgx_mm_modify_type(p, PAGE, PT_TRIM))           \
    CALL(protect_none, sgx_mm_modify_permissions(p, PAGE, 0))       \
    CALL(protect_rx, sgx_mm_modify_permissions(p, PAGE, RX))        \
    CALL(protect_x, sgx_mm_modify_permissions(p, PAGE, X))          \
    CALL(protect_w, sgx_mm_modify_permissions(p, PAGE, W))          \
    CALL(read, fault(p, 0))                                         \
    CALL(write, fault(p, 1))                                        \
    CALL(alloc_near, alloc(p, PAGE, NOW))                           \
    CALL(alloc_two_modes, alloc(p, PAGE, NOW | LATER))              \
    CALL(alloc_unknown_bit, alloc(p, PAGE, NOW | 1 << 20))          \
    CALL(alloc_as_tcs, alloc(p, PAGE, NOW | PT_TCS))                \
    CALL(alloc_as_system, alloc(p, PAGE, NOW | SGX_EMA_SYSTEM))     \
    CALL(alloc_misaligned, alloc(p + 8, PAGE, NOW))                 \
    CALL(commit_misaligned, sgx_mm_commit(p + 8, PAGE - 8))         \
    CALL(commit_from_a_hole, sgx_mm_commit(p - PAGE, 2 * PAGE))     \
    CALL(commit_into_a_hole, sgx_mm_commit(p, 2 * PAGE))            \
    CALL(uncommit_from_a_hole, sgx_mm_uncommit(p - PAGE, 2 * PAGE)) \
    CALL(dealloc_with_holes, sgx_mm_dealloc(p - PAGE, 3 * PAGE))    \
    CALL(load_misaligned_data, sgx_mm_commit_data(p, PAGE, data + 8, R))

#define NAME(name, call) #name,
static const char *const names[] = {CALLS(NAME)};

static int make(const char *wanted, char *p)
{
#define TRY(name, call)         \
    if (!strcmp(wanted, #name)) \
        return call;
    CALLS(TRY)
    abort();
}

/* Each is named by the calls that lead to it. */
static const char *const states[][4] = {{"hole"},
                                        {"reserved", "reserve"},
                                        {"later", "alloc_later"},
                                        {"later_rw", "alloc_later", "commit"},
                                        {"later_r", "alloc_later", "load_r"},
                                        {"now_rw", "alloc_now"},
                                        {"now_r", "alloc_now", "protect_r"},
                                        {"now_none", "alloc_now", "protect_none"},
                                        {"now_emptied", "alloc_now", "uncommit"},
                                        {"later_r_emptied", "alloc_later", "load_r", "uncommit"},
                                        {"now_r_emptied", "alloc_now", "protect_r", "uncommit"},
                                        {"tcs", "alloc_now", "make_tcs"}};

/* In a child, since a library may abort. */
static int answer(char *p, const char *const *state, const char *call)
{
    int status = 0;
    if (!fork()) {
        for (size_t i = 1; i < COUNT(*states) && state[i]; i++)
            if (make(state[i], p))
                _exit(ABORTED - 1);
        _exit(make(call, p));
    }
    wait(&status);
    return WIFEXITED(status) ? WEXITSTATUS(status) : ABORTED;
}

typedef struct page {
    const char *mode; /* "hole", "reserved", "later" or "now" */
    bool is_committed, is_read_only;
} page;

static void name_pair(char out[static 64], const page *p, const char *call)
{
    bool is_now = !strcmp(p->mode, "now");
    snprintf(out, 64, "%s%s:%s", p->mode,
             p->is_committed   ? (p->is_read_only ? "_r" : "_rw")
             : p->is_read_only ? "_r_emptied"
             : is_now          ? "_emptied"
                               : "",
             call);
}

static void follow(page *p, size_t call)
{
    static const page fresh[] = {
        {.mode = "reserved"}, {.mode = "later"}, {"now", true, false}, {.mode = "hole"}};
    if (call < COUNT(fresh))
        *p = fresh[call];
    else if (!strstr(names[call], "protect"))
        p->is_committed = strcmp(names[call], "uncommit") != 0;
    if (strstr(names[call], "_r"))
        p->is_read_only = !strstr(names[call], "_rw");
}

static void run(char *start, uint64_t seed, char **left_out)
{
    page pages[PAGES];
    for (size_t i = 0; i < PAGES; i++)
        pages[i] = (page){.mode = "hole"};
    for (int step = 0; step < 5000; step++) {
        size_t at = random_below(&seed, PAGES), call = random_below(&seed, 10);
        char pair[64], **other = left_out;
        name_pair(pair, &pages[at], names[call]);
        while (*other && strcmp(*other, pair) != 0)
            other++;
        if (*other)
            continue;
        int result = make(names[call], start + at * PAGE);
        printf("%s %d\n", pair, result);
        if (!result)
            follow(&pages[at], call);
    }
}

int main(int count, char **words)
{
    char *middle = start_manager((size_t)1 << 30) + ((size_t)1 << 29);
    if (emalloc_init_with_reserved_mem(MIB))
        return 1;
    if (count > 1)
        run(middle, strtoull(words[1], NULL, 10), words + 2);
    for (size_t state = 0; count == 1 && state < COUNT(states); state++)
        for (size_t call = 0; call < COUNT(names); call++)
            printf("%s:%s %d\n", states[state][0], names[call],
                   answer(middle, states[state], names[call]));
}
