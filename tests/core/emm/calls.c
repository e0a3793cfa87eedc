/* Each call, on one thread. No scenario may cause a mistake in the model. */
#include "core/emm/pages.h"

#include <openenclave/advanced/mallinfo.h>
#include <sys/mman.h>

static _Alignas(4096) uint8_t data[3 * 4096];

SCENARIO(three_commit_modes)
{
    char *now = region(3, NOW);
    char *later = region(3, ON_DEMAND);
    char *never = region(3, RESERVE);
    EXPECT(looks_like(now, "###") && looks_like(later, "...") && looks_like(never, "..."));
    later[PAGE + 5] = 1;
    EXPECT(looks_like(later, ".#.") && !later[PAGE] && !now[2 * PAGE]);
    EXPECT(!survives(reading, never) && sgx_mm_commit(never, PAGE) == EACCES);
    EXPECT(!sgx_mm_commit(later, 3 * PAGE) && looks_like(later, "###") && later[PAGE + 5] == 1);
    EXPECT(!sgx_mm_commit(later, 3 * PAGE));
}

SCENARIO(uncommitted_pages_leave_the_process_and_come_back_zero)
{
    char *p = region(4, ON_DEMAND);
    unsigned char resident[4];
    memset(p, 7, 4 * PAGE);
    uint64_t before = cloister_model_counts().committed_pages;
    EXPECT(!sgx_mm_uncommit(p + PAGE, 2 * PAGE) && looks_like(p, "#..#"));
    EXPECT(cloister_model_counts().committed_pages == before - 2);
    EXPECT(!mincore(p, 4 * PAGE, resident) && !memcmp(resident, "\1\0\0\1", 4));
    EXPECT(!sgx_mm_uncommit(p + PAGE, 2 * PAGE));
    EXPECT(p[0] == 7 && p[PAGE] == 0 && p[3 * PAGE - 1] == 0 && p[3 * PAGE] == 7);
}

SCENARIO(commit_now_region_does_not_recommit_on_a_fault)
{
    char *p = region(1, NOW);
    EXPECT(!sgx_mm_uncommit(p, PAGE) && !survives(reading, p));
    EXPECT(!sgx_mm_commit(p, PAGE) && survives(writing, p));
}

SCENARIO(growth_leaves_no_gaps)
{
    char *down = region(6, ON_DEMAND | SGX_EMA_GROWSDOWN);
    char *up = region(6, ON_DEMAND | SGX_EMA_GROWSUP);
    EXPECT(up == down + 6 * PAGE);
    down[4 * PAGE] = up[PAGE] = 1;
    EXPECT(looks_like(down, "....####...."));
    EXPECT(!sgx_mm_commit(down + 2 * PAGE, PAGE) && looks_like(down, "..######...."));
    data[0] = 9;
    EXPECT(!sgx_mm_commit_data(up + 4 * PAGE, PAGE, data, R) && looks_like(up, "#####."));
    EXPECT(up[4 * PAGE] == 9 && survives(writing, up + 3 * PAGE));
    EXPECT(!sgx_mm_uncommit(down, 12 * PAGE));
    EXPECT(!sgx_mm_commit(down + 5 * PAGE, 2 * PAGE) && looks_like(down, ".....##....."));
}

SCENARIO(an_uncommit_leaves_no_gap_either)
{
    char *down = region(5, NOW | SGX_EMA_GROWSDOWN);
    char *up = region(5, NOW | SGX_EMA_GROWSUP);
    memset(down, 1, 10 * PAGE);
    EXPECT(!sgx_mm_uncommit(down + 3 * PAGE, 4 * PAGE) && looks_like(down, "##########"));
    EXPECT(down[3 * PAGE - 1] && !down[3 * PAGE] && !up[2 * PAGE - 1] && up[2 * PAGE]);
    EXPECT(!sgx_mm_uncommit(down, 2 * PAGE) && !sgx_mm_uncommit(up + 4 * PAGE, PAGE));
    EXPECT(looks_like(down, "..#######."));
}

SCENARIO(a_page_can_be_execute_only)
{
    char *loaded = region(1, ON_DEMAND);
    char *changed = region(1, NOW);
    fill_with_code(data, 7);
    fill_with_code((uint8_t *)changed, 8);
    EXPECT(!sgx_mm_commit_data(loaded, PAGE, data, PROT_EXECUTE) && run_code(loaded) == 7);
    EXPECT(!sgx_mm_modify_permissions(changed, PAGE, PROT_EXECUTE) && run_code(changed) == 8);
    EXPECT(cloister_model_page(loaded).prot == PROT_EXECUTE);
    EXPECT(cloister_model_page(changed).prot == PROT_EXECUTE);
    EXPECT(!sgx_mm_modify_permissions(changed, PAGE, R) && changed[1] == 8);
    EXPECT(!sgx_mm_dealloc(loaded, PAGE) && looks_like(loaded, "."));
}

SCENARIO(growth_stops_at_a_hole)
{
    char *down = region(5, ON_DEMAND | SGX_EMA_GROWSDOWN);
    EXPECT(!sgx_mm_dealloc(down + 3 * PAGE, PAGE));
    down[PAGE] = 1;
    EXPECT(looks_like(down, ".##.."));
}

SCENARIO(placement)
{
    char *p = region(8, NOW);
    void *got;
    EXPECT(!sgx_mm_dealloc(p + 2 * PAGE, 4 * PAGE));
    EXPECT(alloc_at(p + PAGE, 2, NOW) == EEXIST && looks_like(p, "##....##"));
    EXPECT(!alloc_at(p + 3 * PAGE, 1, NOW));
    EXPECT(!sgx_mm_alloc(p + 5 * PAGE, PAGE, NOW, NULL, NULL, &got) && got == p + 5 * PAGE);
    EXPECT(!sgx_mm_alloc(p, 2 * PAGE, NOW, NULL, NULL, &got) && got == p + 8 * PAGE);
    EXPECT(region(1, NOW) == p + 2 * PAGE);
    for (int shift = 12; shift <= 32; shift++)
        EXPECT((uintptr_t)region(1, ON_DEMAND | SGX_EMA_ALIGNED(shift)) % (1UL << shift) == 0);
    EXPECT(sgx_mm_alloc(NULL, PAGE, NOW | SGX_EMA_ALIGNED(63), NULL, NULL, &got) == ENOMEM && !got);
}

SCENARIO(allocation_inside_a_reservation)
{
    char *p = region(8, RESERVE);
    void *got;
    EXPECT(!alloc_at(p + PAGE, 2, NOW) && looks_like(p, ".##....."));
    EXPECT(!sgx_mm_alloc(p + 5 * PAGE, PAGE, ON_DEMAND, NULL, NULL, &got) && got == p + 5 * PAGE);
    EXPECT(survives(writing, got) && !survives(reading, p + 4 * PAGE));
    EXPECT(alloc_at(p, 2, NOW) == EEXIST && region(1, NOW) == p + 8 * PAGE);
    EXPECT(!sgx_mm_dealloc(p, 8 * PAGE) && looks_like(p, "........#"));
}

SCENARIO(holes)
{
    char *p = region(5, ON_DEMAND);
    p[0] = p[4 * PAGE] = 1;
    EXPECT(!sgx_mm_dealloc(p + 2 * PAGE, PAGE) && sgx_mm_dealloc(p + 2 * PAGE, PAGE) == EINVAL);
    EXPECT(sgx_mm_commit(p, 5 * PAGE) == EINVAL && sgx_mm_uncommit(p, 5 * PAGE) == EINVAL);
    EXPECT(sgx_mm_modify_permissions(p, 5 * PAGE, R) == EINVAL && survives(writing, p));
    EXPECT(looks_like(p, "#...#") && !survives(reading, p + 2 * PAGE));
    EXPECT(!sgx_mm_dealloc(p, 6 * PAGE) && looks_like(p, "....."));
}

SCENARIO(every_change_of_permissions)
{
    static const int prots[] = {NONE, R, RW, RX, RWX};
    char *p = region(3, NOW);
    fill_with_code((uint8_t *)p + PAGE, 1);
    for (size_t i = 0; i < 25; i++) {
        int to = prots[i % 5];
        EXPECT(!sgx_mm_modify_permissions(p + PAGE, PAGE, prots[i / 5]));
        EXPECT(!sgx_mm_modify_permissions(p + PAGE, PAGE, to));
        cloister_model_page_t page = cloister_model_page(p + PAGE);
        EXPECT(page.prot == to && page.table_prot == to && !page.is_restricted);
        EXPECT(survives(reading, p + PAGE) == !!(to & 1) &&
               survives(writing, p + PAGE) == !!(to & 2));
        EXPECT(survives(calling, p + PAGE) == !!(to & 4));
        EXPECT(survives(writing, p) && survives(writing, p + 2 * PAGE));
    }
    EXPECT(!sgx_mm_modify_permissions(p, PAGE, NONE) && !sgx_mm_dealloc(p, 3 * PAGE));
    EXPECT(looks_like(p, "..."));
}

SCENARIO(uncommitted_pages_keep_permissions_for_later)
{
    char *p = region(2, ON_DEMAND);
    EXPECT(!sgx_mm_modify_permissions(p, 2 * PAGE, R) && looks_like(p, ".."));
    EXPECT(!survives(writing, p) && looks_like(p, "#.") && cloister_model_page(p).prot == R);
    EXPECT(!sgx_mm_uncommit(p, PAGE) && !sgx_mm_modify_permissions(p, 2 * PAGE, RW));
    p[0] = p[PAGE] = 1;
}

SCENARIO(commit_data_loads_and_protects)
{
    char *p = region(4, ON_DEMAND);
    fill_with_code(data, 11);
    fill_with_code(data + PAGE, 22);
    EXPECT(!sgx_mm_commit_data(p, 2 * PAGE, data, RX) && looks_like(p, "##.."));
    EXPECT(run_code(p) == 11 && run_code(p + PAGE) == 22 && !survives(writing, p));
    EXPECT(sgx_mm_commit_data(p + PAGE, 2 * PAGE, data, RX) == EACCES);
    EXPECT(sgx_mm_commit_data(p + PAGE, 2 * PAGE, data, R) == EPERM && looks_like(p, "##.."));
    EXPECT(sgx_mm_commit_data(region(1, RESERVE), PAGE, data, R) == EACCES);

    fill_with_code(data + 7, 33);
    EXPECT(!sgx_mm_uncommit(p, PAGE) && !sgx_mm_commit_data(p, PAGE, data + 7, RX));
    EXPECT(run_code(p) == 33);
    EXPECT(!sgx_mm_commit_data(p + 2 * PAGE, PAGE, data, NONE) && !survives(reading, p + 2 * PAGE));
}

SCENARIO(page_types)
{
    char *p = region(3, ON_DEMAND);
    make_tcs_contents(p);
    make_tcs_contents(p + PAGE);
    EXPECT(sgx_mm_modify_type(p, PAGE, PT_TRIM) == EPERM &&
           sgx_mm_modify_type(p, PAGE, PT_REG) == EPERM);
    EXPECT(sgx_mm_modify_type(p, PAGE, PT_SS_FIRST) == EPERM);
    EXPECT(sgx_mm_modify_type(p, 3 * PAGE, PT_TCS) == EACCES);
    EXPECT(!sgx_mm_modify_ex(p + PAGE, PAGE, R, -1) &&
           sgx_mm_modify_type(p + PAGE, PAGE, PT_TCS) == EACCES);
    EXPECT(sgx_mm_modify_ex(p, PAGE, R, PT_TCS) == EPERM && !sgx_mm_modify_ex(p, PAGE, -1, PT_TCS));
    EXPECT(cloister_model_page(p).type == PT_TCS && !survives(reading, p));
    EXPECT(sgx_mm_modify_permissions(p, PAGE, RW) == EPERM &&
           sgx_mm_modify_type(p, PAGE, PT_TCS) == EACCES);
    EXPECT(!sgx_mm_uncommit(p, PAGE) && survives(writing, p) && !p[28]);

    char *shadow = region(2, NOW | PT_SS_REST);
    EXPECT(cloister_model_page(shadow).type == PT_SS_REST);
    EXPECT(survives(reading, shadow) && !survives(writing, shadow) &&
           !sgx_mm_dealloc(shadow, 2 * PAGE));
    EXPECT(cloister_model_page(region(1, NOW | PT_SS_FIRST)).type == PT_SS_FIRST);
}

SCENARIO(public_calls_cannot_touch_system_regions)
{
    void *p;
    EXPECT(sgx_mm_alloc(NULL, PAGE, NOW | EMA_SYSTEM, NULL, NULL, &p) == EINVAL);
    EXPECT(!ema_alloc(NULL, 2 * PAGE, EMA_COMMIT_NOW | EMA_SYSTEM, NULL, NULL, &p));
    void *const targets[] = {p, data};
    for (size_t i = 0; i < 2; i++) {
        void *t = targets[i];
        EXPECT(sgx_mm_dealloc(t, PAGE) == EINVAL && sgx_mm_uncommit(t, PAGE) == EINVAL);
        EXPECT(sgx_mm_commit(t, PAGE) == EINVAL && sgx_mm_modify_permissions(t, PAGE, R) == EINVAL);
        EXPECT(sgx_mm_modify_type(t, PAGE, PT_TCS) == EINVAL && alloc_at(t, 1, NOW) == EEXIST);
        EXPECT(sgx_mm_commit_data(t, PAGE, data + PAGE, R) == EINVAL && survives(writing, t));
    }
    EXPECT(!ema_modify_ex(p, PAGE, R, -1) && !ema_uncommit(p, 2 * PAGE) && !ema_commit(p, PAGE));
    EXPECT(!ema_commit_data((char *)p + PAGE, PAGE, data, R) && !ema_dealloc(p, 2 * PAGE));
    EXPECT(!mm_alloc(NULL, PAGE, RESERVE | EMA_SYSTEM, NULL, NULL, &p) &&
           alloc_at(p, 1, NOW) == EEXIST);
    EXPECT(!mm_alloc(p, PAGE, NOW | FIXED, NULL, NULL, NULL) && !sgx_mm_dealloc(p, PAGE));
}

SCENARIO(the_loaders_regions_are_in_the_region_map)
{
    cloister_mm_span_t span;
    for (uintptr_t at = 0; cloister_mm_query(at, &span); at = span.end) {
        cloister_model_page_t page = cloister_model_page((void *)span.start);
        EXPECT(span.flags & EMA_SYSTEM && span.is_committed == is_accepted((void *)span.start));
        EXPECT(!span.is_committed || (page.prot == span.prot && page.type == span.type));
    }
    EXPECT(cloister_mm_query((uintptr_t)reading, &span) && span.prot == RX);
    EXPECT(mm_init_ema(data, PAGE, EMA_SYSTEM, RW, NULL, NULL) == EEXIST);
    EXPECT(mm_init_ema((void *)PAGE, PAGE, EMA_SYSTEM, RW, NULL, NULL) == EACCES);
    EXPECT(sgx_mm_init(0, 0) == EEXIST);
}

SCENARIO(bad_arguments_change_nothing)
{
    char *p = region(2, ON_DEMAND);
    const struct {
        void *start;
        size_t size;
    } bad[] = {{p, 0},     {p + 1, PAGE},      {p, PAGE + 1},
               {p, -PAGE}, {p, -(uintptr_t)p}, {(void *)-PAGE, 2 * PAGE}};
    const int bad_flags[] = {0,
                             NOW | RESERVE,
                             NOW | ON_DEMAND,
                             NOW | 8,
                             NOW | 0x30,
                             NOW | PT_TCS,
                             NOW | PT_TRIM,
                             NOW | 0x10000,
                             NOW | SGX_EMA_ALIGNED(11),
                             NOW | SGX_EMA_ALIGNED(64),
                             -1};
    uint64_t before = ocalls();
    void *out = p;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        void *start = bad[i].start;
        size_t size = bad[i].size;
        EXPECT(sgx_mm_alloc(start, size, NOW, NULL, NULL, &out) == EINVAL && !out);
        EXPECT(sgx_mm_dealloc(start, size) == EINVAL && sgx_mm_uncommit(start, size) == EINVAL);
        EXPECT(sgx_mm_commit(start, size) == EINVAL &&
               sgx_mm_commit_data(start, size, data, R) == EINVAL);
        EXPECT(sgx_mm_modify_permissions(start, size, R) == EINVAL);
        EXPECT(sgx_mm_modify_type(start, size, PT_TCS) == EINVAL);
        EXPECT(mm_init_ema(start, size, 0, R, NULL, NULL) == EINVAL);
    }
    for (size_t i = 0; i < sizeof bad_flags / sizeof *bad_flags; i++)
        EXPECT(sgx_mm_alloc(NULL, PAGE, bad_flags[i], NULL, NULL, &out) == EINVAL);
    for (const int *prot = (const int[]){2, 6, 8, -1, -2, 0}; *prot; prot++)
        EXPECT(sgx_mm_modify_permissions(p, PAGE, *prot) == EINVAL &&
               sgx_mm_commit_data(p, PAGE, data, *prot) == EINVAL);
    EXPECT(sgx_mm_modify_type(p, PAGE, -1) == EPERM);
    EXPECT(sgx_mm_commit_data(p, PAGE, NULL, R) == EINVAL &&
           sgx_mm_commit_data(p, PAGE, (void *)PAGE, R) == EINVAL);
    EXPECT(sgx_mm_commit_data(p, 2 * PAGE, (uint8_t *)p + PAGE, R) == EINVAL);
    EXPECT(sgx_mm_commit_data(p + 2 * PAGE, PAGE, (uint8_t *)p, R) == EINVAL);
    EXPECT(alloc_at((void *)PAGE, 1, NOW) == EACCES &&
           alloc_at(p + PAGE, 1, NOW | SGX_EMA_ALIGNMENT_4GB) == EINVAL);
    EXPECT(alloc_at(p - PAGE, 1, NOW) == EPERM);
    EXPECT(ocalls() == before && looks_like(p, "..") && region(1, NOW) == p + 2 * PAGE);
}

SCENARIO(one_ocall_for_each_run_of_pages)
{
    uint64_t before = ocalls();
    char *p = region(1500, NOW);
    EXPECT(region(1500, NOW) == p + 1500 * PAGE && ocalls() == before + 2);
    EXPECT(!sgx_mm_modify_permissions(p, 3000 * PAGE, RX) && ocalls() == before + 3);
    /* A trim is asked for, and then confirmed. */
    EXPECT(!sgx_mm_uncommit(p + 100 * PAGE, 100 * PAGE) && ocalls() == before + 5);
    EXPECT(!sgx_mm_dealloc(p, 3000 * PAGE) && ocalls() == before + 9);
}

static long resident_pages(void)
{
    long pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    EXPECT(file && fscanf(file, "%*d %ld", &pages) == 1 && !fclose(file)); /* NOLINT */
    return pages;
}

SCENARIO(sixty_four_gibibytes_cost_nothing_for_each_page)
{
    const size_t pages = ((size_t)64 << 30) / PAGE;
    long before = resident_pages();
    for (int mode = RESERVE; mode <= ON_DEMAND; mode *= 4) {
        char *p = region(pages, mode);
        EXPECT(mode == RESERVE || survives(writing, p + (pages - 1) * PAGE));
        /* A bit for each page would be 512 pages. The model has a word for each 512. */
        EXPECT(resident_pages() - before < 200 && cloister_model_counts().committed_pages < 10);
        EXPECT(!sgx_mm_dealloc(p, pages * PAGE));
    }
}

SCENARIO(full_address_space_gives_enomem_and_stays_usable)
{
    char *first = region(1, ON_DEMAND);
    void *out;
    for (size_t size = (size_t)1 << 40; size >= PAGE;)
        if (sgx_mm_alloc(NULL, size, RESERVE, NULL, NULL, &out) == ENOMEM)
            size /= 2;
    first[0] = 1;

    /* There is no room for more records either, so splitting has to end. */
    size_t done = 0;
    int error;
    while (!(error = alloc_at(first + (2 + 2 * done) * PAGE, 1, ON_DEMAND)))
        done++;
    EXPECT(error == ENOMEM && done < 200);
    EXPECT(sgx_mm_dealloc(first + (3 + 2 * done) * PAGE, PAGE) == ENOMEM);
    EXPECT(!sgx_mm_modify_permissions(first, PAGE, R) && first[0] == 1 &&
           !sgx_mm_dealloc(first, PAGE));
    /* The freed page has room for some. */
    EXPECT(!alloc_at(first + (2 + 2 * done) * PAGE, 1, NOW));
}

SCENARIO(records_come_from_the_managers_own_pages)
{
    oe_mallinfo_t before;
    oe_mallinfo_t after;
    EXPECT(oe_allocator_mallinfo(&before) == OE_OK);
    char *first = region(1, RESERVE);
    for (int i = 0; i < 30000; i++)
        region(1, RESERVE);
    EXPECT(oe_allocator_mallinfo(&after) == OE_OK && !memcmp(&before, &after, sizeof after));
    uint64_t pages = cloister_model_counts().committed_pages;
    EXPECT(pages > 100 && pages < 30000 * 160 / PAGE);

    cloister_mm_span_t records;
    EXPECT(cloister_mm_query((uintptr_t)first + 30001 * PAGE, &records) && records.is_committed);
    EXPECT(mm_dealloc((void *)records.start, PAGE) == EINVAL);
    EXPECT(!sgx_mm_dealloc(first, records.end - (uintptr_t)first) &&
           is_accepted((void *)records.start));
}
