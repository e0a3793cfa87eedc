/* The reference, on the model and real memory. */
#include "core/emm/pages.h"
#include "core/emm/reference.h"

static void check_page(char *page, expected_page *expected, uint8_t next_contents)
{
    cloister_model_page_t actual = cloister_model_page(page);
    EXPECT(is_accepted(page) == expected->is_committed);
    if (!expected->is_committed)
        return;
    EXPECT(actual.prot == expected->prot &&
           actual.table_prot == (expected->prot ? expected->prot | R : NONE));
    EXPECT(!(expected->prot & R) || (uint8_t)page[0] == expected->contents);
    if (expected->prot & SGX_EMA_PROT_WRITE)
        page[0] = (char)(expected->contents = next_contents);
}

static char *free_windows(void)
{
    char *base = region(4 * WINDOW, RESERVE);
    EXPECT(!sgx_mm_dealloc(base, 4 * WINDOW * PAGE));
    return base;
}

SCENARIO(one_thread)
{
    run_references(free_windows(), 1);
}

SCENARIO(four_threads)
{
    run_references(free_windows(), 4);
}
