/* The manager as Intel's runtime uses it: its headers, its start-up, and its growth of stacks. */
#include "core/emm/bare_runtime.h"
#include "support/scenario.h"

#include <cloister/emm.h>
#include <emm_private.h>
#include <errno.h>
#include <sgx_mm_primitives.h>
#include <sgx_mm_rt_abstraction.h>
#include <ucontext.h>

#define PAGE ((size_t)4096)
enum { THREADS = 1000, STACK_PAGES = 64, RW = SGX_EMA_PROT_READ_WRITE };
enum { GAP = SGX_EMA_SYSTEM | SGX_EMA_RESERVE, LATER = SGX_EMA_SYSTEM | SGX_EMA_COMMIT_ON_DEMAND };

/* What sgx_sign budgets for a region: with no pages, and with up to 64. */
enum { FOR_A_GAP = 80, FOR_PAGES = 128 };

_Static_assert(SGX_EMA_ALLOC_FLAGS(0x40) == SGX_EMA_FIXED && SGX_EMA_PAGE_TYPE(1) == PT_TCS, "");

static size_t ocalls;
static char *next_part = (char *)0x100000000;
static char *stacks[THREADS];

static int on_ocall(uint64_t addr)
{
    ocalls++;
    return !addr;
}

static char *lay_out(size_t pages, int flags)
{
    char *start = next_part;
    next_part += pages * PAGE;
    if (flags & SGX_EMA_COMMIT_ON_DEMAND)
        EXPECT(!mm_alloc(start, pages * PAGE, (unsigned)flags | SGX_EMA_FIXED, NULL, NULL, NULL));
    else
        EXPECT(!mm_init_ema(start, pages * PAGE, flags, flags == GAP ? 0 : RW, NULL, NULL));
    return start;
}

/* Returns the part of its stack that grows. */
static char *lay_out_thread(int flags)
{
    lay_out(16, GAP);
    char *stack = lay_out(STACK_PAGES, flags == GAP ? GAP : LATER | SGX_EMA_GROWSDOWN);
    lay_out(2, flags);
    lay_out(16, GAP);
    lay_out(1, flags);
    lay_out(2, flags);
    lay_out(16, GAP);
    lay_out(1, flags);
    return stack;
}

/* The user range has room for the budget, and for one page of the program's. */
static char *start_up(int flags, size_t removed_threads)
{
    size_t budget = THREADS * (3 * FOR_A_GAP + 5 * FOR_PAGES) + removed_threads * 8 * FOR_A_GAP;
    budget = (budget + PAGE - 1) / PAGE * PAGE;
    char *arena = start_manager(budget + PAGE);
    EXPECT(emalloc_init_with_reserved_mem(budget + 2 * PAGE) == ENOMEM);
    EXPECT(!emalloc_init_with_reserved_mem(budget));
    for (size_t i = 0; i < removed_threads; i++)
        lay_out_thread(GAP);
    for (size_t i = 0; i < THREADS; i++)
        stacks[i] = lay_out_thread(flags);
    return arena;
}

static void expect_the_programs_page(char *arena)
{
    EXPECT(!sgx_mm_alloc(arena, PAGE, SGX_EMA_COMMIT_NOW | SGX_EMA_FIXED, NULL, NULL, NULL));
}

SCENARIO(a_thousand_loaded_threads_fit_the_budget)
{
    expect_the_programs_page(start_up(SGX_EMA_SYSTEM, 0));
}

SCENARIO(so_do_those_that_are_removed_and_come_back_on_demand)
{
    expect_the_programs_page(start_up(LATER | SGX_EMA_GROWSUP, THREADS));
}

static char *wanted;

static void grow_stack(void)
{
    EXPECT(!mm_commit(wanted, 2 * PAGE));
}

/* Returns how many bytes of stack it took. */
static size_t grow_in_handler(char *pages)
{
    static _Alignas(16) char room[16384];
    ucontext_t handler, back;
    memset(room, 0xcc, sizeof room);
    EXPECT(!getcontext(&handler));
    handler.uc_stack = (stack_t){.ss_sp = room, .ss_size = sizeof room};
    handler.uc_link = &back;
    makecontext(&handler, grow_stack, 0);
    wanted = pages;
    EXPECT(!swapcontext(&back, &handler));
    size_t unused = 0;
    while (room[unused] == (char)0xcc)
        unused++;
    return sizeof room - unused;
}

/* The records run out on the way. The handler has 1,024 bytes, and its own frames need some. */
SCENARIO(stacks_grow_with_no_ocall_and_little_stack)
{
    start_up(SGX_EMA_SYSTEM, 0);
    size_t whole = 0;
    ocalls = 0;
    for (size_t pages = 2; pages <= 4; pages += 2)
        for (size_t i = 0; i < THREADS; i++) {
            char *lowest = stacks[i] + (STACK_PAGES - pages) * PAGE;
            cloister_mm_span_t span;
            size_t used = grow_in_handler(lowest);
            EXPECT(used <= 640 && cloister_mm_query((uintptr_t)lowest, &span) && span.is_committed);
            EXPECT(span.start == (uintptr_t)lowest || span.start == (uintptr_t)stacks[i]);
            whole += span.start == (uintptr_t)stacks[i];
        }
    EXPECT(!ocalls && whole > 0 && whole < THREADS);
}
