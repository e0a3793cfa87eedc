/* A host that fails or lies. */
#include "core/emm/pages.h"

static _Alignas(4096) uint8_t data[2 * 4096] = {1};

static void expect_map_matches_model(const char *p, size_t pages)
{
    for (; pages--; p += PAGE) {
        cloister_mm_span_t span;
        cloister_model_page_t page = cloister_model_page(p);
        bool is_committed = cloister_mm_query((uintptr_t)p, &span) && span.start <= (uintptr_t)p &&
                            span.is_committed;
        EXPECT(is_committed == is_accepted(p));
        EXPECT(!is_committed || (page.prot == span.prot && page.type == span.type));
    }
}

static int step(int number, char *p)
{
    switch (number) {
    case 0:
        return alloc_at(p, 4, NOW);
    case 1:
        memset(p, 5, 3 * PAGE);
        make_tcs_contents(p + 3 * PAGE);
        return sgx_mm_modify_permissions(p, 2 * PAGE, RX);
    case 2:
        return sgx_mm_modify_permissions(p + PAGE, 2 * PAGE, NONE);
    case 3:
        return sgx_mm_modify_type(p + 3 * PAGE, PAGE, PT_TCS);
    case 4:
        return sgx_mm_uncommit(p + PAGE, 2 * PAGE);
    case 5:
        return sgx_mm_commit_data(p + PAGE, 2 * PAGE, data, R);
    default:
        EXPECT(!is_accepted(p) || p[0] == 5);
        return sgx_mm_dealloc(p, 4 * PAGE);
    }
}

/* What a caller does after an error. Repeating step 1's writes or step 5's copy could be wrong. */
static int repeat(int number, char *p)
{
    if (number == 1)
        return sgx_mm_modify_permissions(p, 2 * PAGE, RX);
    if (number == 5 && is_accepted(p + PAGE))
        return sgx_mm_modify_permissions(p + PAGE, 2 * PAGE, R);
    return number == 6 ? sgx_mm_dealloc(p, 4 * PAGE) : step(number, p);
}

static char *free_pages(void)
{
    char *p = region(4, RESERVE);
    EXPECT(!sgx_mm_dealloc(p, 4 * PAGE));
    return p;
}

SCENARIO(count_ocalls)
{
    char *p = free_pages();
    uint64_t before = ocalls();
    for (int number = 0; number <= 6; number++)
        EXPECT(!step(number, p));
    printf("%d\n", (int)(ocalls() - before));
}

SCENARIO(fail_one_ocall)
{
    int error = atoi(scenario_arguments[1]);
    int failures = 0;
    char *p = free_pages();
    cloister_model_fail_ocall((unsigned)atoi(scenario_arguments[0]), error);
    for (int number = 0; number <= 6; number++) {
        int result = step(number, p);
        expect_map_matches_model(p, 4);
        EXPECT(!result || result == (error == ENOMEM ? ENOMEM : EFAULT));
        if (result && repeat(number, p)) {
            /* Only a lie can leave a page that no call will mend. */
            EXPECT(!error);
            expect_map_matches_model(p, 4);
            puts("stuck");
            return;
        }
        failures += !!result;
    }
    EXPECT(looks_like(p, "....") && (failures == 1 || !error));
    puts(failures ? "failed" : "unharmed");
}

SCENARIO(lie_about_restricting_never_gives_write_and_execute)
{
    char *p = region(1, NOW);
    cloister_model_fail_ocall(1, 0);
    EXPECT(sgx_mm_modify_permissions(p, PAGE, RX) == EFAULT && cloister_model_page(p).prot == RW);
}

SCENARIO(a_trim_that_stopped_part_way_can_be_finished)
{
    char *p = region(4, NOW);
    EXPECT(!sgx_mm_modify_ocall((uintptr_t)p, PAGE, PT_REG | RW, PT_TRIM | RW));
    EXPECT(!sgx_mm_dealloc(p, 4 * PAGE) && looks_like(p, "...."));
}

SCENARIO(swapped_page_is_never_accepted_again)
{
    char *p = region(1, ON_DEMAND);
    p[0] = 1;
    cloister_model_swap_page(p);
    EXPECT(!sgx_mm_commit(p, PAGE) && sgx_mm_commit_data(p, PAGE, data, RW) == EACCES);
    EXPECT(!survives(reading, p) && cloister_model_page(p).is_pending);
    EXPECT(sgx_mm_modify_permissions(p, PAGE, R) == EFAULT && cloister_model_page(p).is_pending);
}

SCENARIO(touch_a_swapped_page)
{
    volatile char *p = region(1, ON_DEMAND);
    p[0] = 1;
    cloister_model_swap_page((char *)p);
    printf("%d\n", p[0]);
}

SCENARIO(failed_ocall_for_records_gives_enomem)
{
    int error = 0;
    for (int i = 0; i < 200 && !error; i++) {
        cloister_model_fail_ocall(1, EIO);
        error = sgx_mm_alloc(NULL, PAGE, RESERVE, NULL, NULL, NULL);
    }
    EXPECT(error == ENOMEM && survives(writing, region(1, NOW)));
}

SCENARIO(running_out_of_kernel_mappings_gives_enomem)
{
    enum { MOST = 4000000 };
    char *whole = region(8, NOW);
    char *p = region(2 * MOST, ON_DEMAND);
    size_t done = 0;
    int error = 0;
    while (done < MOST && !(error = sgx_mm_commit(p + 2 * done * PAGE, PAGE)))
        done++;
    EXPECT(error == ENOMEM);
    expect_map_matches_model(p + 2 * (done - 1) * PAGE, 4);
    memset(whole, 3, 8 * PAGE);
    EXPECT(sgx_mm_modify_permissions(whole + 2 * PAGE, PAGE, R) == ENOMEM);
    EXPECT(sgx_mm_uncommit(whole + 5 * PAGE, PAGE) == ENOMEM && whole[5 * PAGE] == 3);
    expect_map_matches_model(whole, 8);

    EXPECT(!sgx_mm_dealloc(p, 2 * MOST * PAGE) && survives(writing, whole + 2 * PAGE));
    EXPECT(!sgx_mm_modify_permissions(whole + 2 * PAGE, PAGE, R) &&
           !sgx_mm_dealloc(whole, 8 * PAGE));
}

SCENARIO(sparse_touches_outlast_the_kernels_mappings)
{
    volatile char *p = region(80000, ON_DEMAND);
    for (size_t i = 0; i < 80000; i += 2)
        p[i * PAGE] = 1;
    EXPECT(opaque(malloc(1)));
}

SCENARIO(a_tcs_of_zeros_is_made)
{
    char *p = region(1, NOW);
    EXPECT(!sgx_mm_modify_type(p, PAGE, PT_TCS) && !sgx_mm_dealloc(p, PAGE));
}

SCENARIO(a_tcs_with_reserved_bytes_is_refused)
{
    char *p = region(1, NOW);
    p[200] = 1;
    sgx_mm_modify_type(p, PAGE, PT_TCS);
}
