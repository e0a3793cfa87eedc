/* The model, driven by hand with no manager in between. */
#include "core/emm/pages.h"

enum { PENDING = SGX_EMA_STATE_PENDING, MODIFIED = SGX_EMA_STATE_MODIFIED, PR = SGX_EMA_STATE_PR };
enum { MISMATCH = 19, GP = -CLOISTER_GENERAL_PROTECTION, PF = -CLOISTER_PAGE_FAULT };

static _Alignas(4096) char source[4096] = "source";
static _Alignas(64) sec_info_t infos[2];

typedef struct attempt {
    char leaf;
    const sec_info_t *info;
    char *page;
    char *from;
    int result;
} attempt;

static void run_leaf(void *argument)
{
    attempt *a = argument;
    a->result = a->leaf == 'a'   ? do_eaccept(a->info, (size_t)a->page)
                : a->leaf == 'p' ? do_emodpe(a->info, (size_t)a->page)
                                 : do_eacceptcopy(a->info, (size_t)a->page, (size_t)a->from);
}

/* The leaf's result, or minus the exception's vector. */
static int outcome(attempt a)
{
    return survives(run_leaf, &a) ? a.result : -(int)last_exception.vector;
}

static int leaf(char which, char *page, uint64_t flags)
{
    infos[0].flags = flags;
    return outcome((attempt){which, infos, page, source, 0});
}

static int modify(char *page, int from, int to)
{
    return sgx_mm_modify_ocall((uintptr_t)page, PAGE, from, to);
}

static char *mapped(size_t pages)
{
    char *p = region(pages, RESERVE);
    EXPECT(!sgx_mm_alloc_ocall((uintptr_t)p, pages * PAGE, PT_REG, ON_DEMAND));
    return p;
}

static char *accepted(void)
{
    char *p = mapped(1);
    EXPECT(!leaf('a', p, PT_REG | RW | PENDING));
    return p;
}

SCENARIO(a_touch_adds_a_pending_page_that_only_eaccept_opens)
{
    char *p = mapped(1);
    EXPECT(!cloister_model_page(p).is_valid && !survives(reading, p));
    EXPECT(last_exception.error_code == 0x8005 && cloister_model_page(p).is_pending);
    EXPECT(leaf('a', p, PT_REG | R | PENDING) == MISMATCH &&
           leaf('a', p, PT_REG | RW | PR) == MISMATCH);
    EXPECT(!leaf('a', p, PT_REG | RW | PENDING) && survives(writing, p) && !survives(calling, p));
    EXPECT(leaf('a', p, PT_REG | RW | PENDING) == MISMATCH);
}

SCENARIO(bad_operands_fault)
{
    char *p = mapped(1);
    EXPECT(leaf('a', p + 8, PT_REG | RW | PENDING) == GP &&
           leaf('a', (char *)PAGE, PT_REG | RW | PENDING) == GP);
    EXPECT(leaf('a', p, PT_REG | RW) == GP && leaf('a', p, PT_TRIM | PENDING) == GP);
    EXPECT(leaf('a', p, PT_REG | RW | PENDING | 0x40) == GP &&
           leaf('a', p, PT_REG | PENDING | MODIFIED) == GP);
    EXPECT(leaf('a', region(1, RESERVE), PT_REG | RW | PENDING) == PF &&
           last_exception.error_code == 4);
    EXPECT(outcome((attempt){'a', (sec_info_t *)infos[0].reserved, p, NULL, 0}) == GP);
    EXPECT(outcome((attempt){'a', NULL, p, NULL, 0}) == GP);
    EXPECT(outcome((attempt){'a', (sec_info_t *)mapped(1), p, NULL, 0}) == PF);
    infos[0].reserved[6] = 1;
    EXPECT(leaf('a', p, PT_REG | RW | PENDING) == GP && !is_accepted(p));
}

SCENARIO(eacceptcopy_needs_a_pending_page_and_a_readable_source)
{
    char *p = mapped(1);
    EXPECT(leaf('c', p, PT_TCS | R) == GP && leaf('c', p, PT_REG | 2) == GP);
    infos[0].flags = PT_REG | R;
    EXPECT(outcome((attempt){'c', infos, p, source + 1, 0}) == GP);
    char *unready = mapped(1);
    EXPECT(outcome((attempt){'c', infos, p, unready, 0}) == PF &&
           last_exception.address == (uintptr_t)unready);
    EXPECT(!leaf('c', p, PT_REG | R) && !strcmp(p, "source") && !survives(writing, p));
    EXPECT(last_exception.error_code == 0x8007 && leaf('c', p, PT_REG | R) == MISMATCH);
}

SCENARIO(permissions_are_restricted_outside_and_extended_inside)
{
    char *p = accepted();
    p[0] = (char)0xc3;
    EXPECT(!modify(p, PT_REG | RW, PT_REG | RX));
    cloister_model_page_t page = cloister_model_page(p);
    EXPECT(page.prot == R && page.is_restricted && page.table_prot == RX && !survives(calling, p));
    EXPECT(leaf('a', p, PT_REG | RX | PR) == MISMATCH && !leaf('a', p, PT_REG | R | PR));
    EXPECT(!cloister_model_page(p).is_restricted && !leaf('p', p, RWX) && survives(calling, p));
    EXPECT(!survives(writing, p) && last_exception.error_code == 7);

    EXPECT(!modify(p, PT_REG | RX, PT_REG) && leaf('p', p, 2) == GP);
    EXPECT(!modify(p, PT_REG, PT_REG) && leaf('a', p, PT_REG | PR) == PF);
    EXPECT(leaf('p', mapped(1), R) == PF);
}

SCENARIO(the_driver_refuses_steps_out_of_order)
{
    char *p = mapped(1);
    EXPECT(modify(p, PT_REG | RW, PT_REG | R) == EFAULT && !survives(reading, p));
    EXPECT(modify(p, PT_REG | RW, PT_REG | R) == EFAULT &&
           modify(p, PT_REG | RW, PT_TRIM | RW) == EFAULT);
    EXPECT(!leaf('a', p, PT_REG | RW | PENDING) && modify(p, PT_TRIM, PT_TRIM) == EPERM);
    p[0] = 1;
    EXPECT(!modify(p, PT_REG | RW, PT_TRIM | RW) && !survives(reading, p));
    EXPECT(modify(p, PT_TRIM, PT_TRIM) == EPERM && modify(p, PT_REG | RW, PT_TRIM | RW) == EINVAL);
    EXPECT(!leaf('a', p, PT_TRIM | MODIFIED) && leaf('a', p, PT_REG | RW | PENDING) == MISMATCH);
    EXPECT(!modify(p, PT_TRIM, PT_TRIM) && !cloister_model_page(p).is_valid);
    EXPECT(!leaf('a', p, PT_REG | RW | PENDING) && p[0] == 0);
    EXPECT(modify((char *)PAGE, PT_TRIM, PT_TRIM) == EINVAL && modify(p, PT_TCS, PT_REG) == EINVAL);
}

SCENARIO(a_tcs_is_checked_when_it_is_accepted)
{
    for (const int *at = (const int[]){0, 8, 24, 40, 200, -1}; *at >= 0; at++) {
        char *p = accepted();
        make_tcs_contents(p);
        p[*at] = 1;
        EXPECT(!modify(p, PT_REG | RW, PT_TCS | RW) && leaf('a', p, PT_TCS | MODIFIED) == GP);
    }
    char *p = accepted();
    make_tcs_contents(p);
    EXPECT(!modify(p, PT_REG | RW, PT_TCS | RW) && !leaf('a', p, PT_TCS | MODIFIED));
    EXPECT(!survives(reading, p) && modify(p, PT_REG | RW, PT_REG | R) == EINVAL);
}

SCENARIO(only_eaccept_reads_the_secinfo_before_it_looks_at_the_page)
{
    const sec_info_t *unreadable = (const sec_info_t *)(void *)region(1, RESERVE);
    char *misaligned = accepted() + 1;
    EXPECT(outcome((attempt){'a', unreadable, misaligned, source, 0}) == PF);
    EXPECT(outcome((attempt){'p', unreadable, misaligned, source, 0}) == GP);
    EXPECT(outcome((attempt){'c', unreadable, misaligned, source, 0}) == GP);
}
