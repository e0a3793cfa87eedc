/* Seeded random calls, checked against a plain record of each page. The includer supplies
 * check_page, which compares one page with whatever lies under the manager. */
#ifndef TESTS_EMM_REFERENCE_H
#define TESTS_EMM_REFERENCE_H

#include "support/random.h"
#include "support/scenario.h"

#include <cloister/emm.h>
#include <errno.h>
#include <pthread.h>
#include <sgx_mm.h>

enum { WINDOW = 48, PAGE_SIZE_BYTES = 4096 };

typedef struct expected_page {
    int region; /* 0 if free */
    int flags;
    int prot;
    bool is_committed;
    uint8_t contents;
} expected_page;

typedef struct reference {
    char *base;
    uint64_t seed;
    int regions_made;
    expected_page pages[WINDOW];
    _Alignas(PAGE_SIZE_BYTES) uint8_t data[8 * PAGE_SIZE_BYTES];
} reference;

static void check_page(char *page, expected_page *expected, uint8_t next_contents);

static inline bool is_reserved(const expected_page *page)
{
    return page->flags & SGX_EMA_RESERVE;
}

static inline void expect_commit(reference *r, size_t i)
{
    int way = r->pages[i].flags & SGX_EMA_GROWSDOWN ? 1
              : r->pages[i].flags & SGX_EMA_GROWSUP ? -1
                                                    : 0;
    r->pages[i].is_committed = true;
    for (size_t j = i + (size_t)way; way && j < WINDOW && r->pages[j].region == r->pages[i].region;
         j += (size_t)way)
        r->pages[j].is_committed = true;
}

typedef enum call_kind {
    ALLOC,
    DEALLOC,
    COMMIT,
    UNCOMMIT,
    PROTECT,
    COMMIT_DATA,
    CALL_KINDS
} call_kind;

static inline int expected_result(const reference *r, call_kind kind, size_t first, size_t count,
                                  int prot)
{
    size_t holes = 0;
    size_t reserved = 0;
    size_t committed = 0;
    size_t different = 0;
    for (const expected_page *page = &r->pages[first]; page < &r->pages[first + count]; page++) {
        holes += !page->region;
        reserved += is_reserved(page);
        committed += page->is_committed;
        different += page->is_committed && page->prot != prot;
    }
    if (kind == ALLOC)
        return holes + reserved == count ? 0 : EEXIST;
    if (kind == DEALLOC ? holes == count : holes)
        return EINVAL;
    if (kind == COMMIT_DATA && committed)
        return different ? EPERM : EACCES;
    return reserved && kind != DEALLOC && kind != UNCOMMIT ? EACCES : 0;
}

static inline void expect_effect(reference *r, call_kind kind, size_t i, int flags, int prot)
{
    expected_page *page = &r->pages[i];
    if (kind == ALLOC)
        *page = (expected_page){r->regions_made, flags, flags & SGX_EMA_RESERVE ? 0 : 3,
                                flags & SGX_EMA_COMMIT_NOW, 0};
    if (kind == DEALLOC)
        *page = (expected_page){0};
    if (kind == UNCOMMIT)
        page->is_committed = page->contents = 0;
    if (kind == COMMIT || kind == COMMIT_DATA)
        expect_commit(r, i);
    if (kind == PROTECT || kind == COMMIT_DATA)
        page->prot = prot;
    if (kind == COMMIT_DATA)
        page->contents = r->data[0];
}

static inline void check_window(reference *r)
{
    for (size_t i = 0; i < WINDOW; i++) {
        char *page = r->base + i * PAGE_SIZE_BYTES;
        expected_page *expected = &r->pages[i];
        cloister_mm_span_t span;
        bool exists = cloister_mm_query((uintptr_t)page, &span) && span.start <= (uintptr_t)page;
        EXPECT(exists == !!expected->region);
        EXPECT(!exists || (span.flags == expected->flags && span.prot == expected->prot &&
                           span.is_committed == expected->is_committed));
        check_page(page, expected, (uint8_t)next_random(&r->seed));
    }
}

static inline void random_call(reference *r)
{
    static const int modes[] = {0x1, 0x2, 0x4, 0x4, 0x14, 0x24, 0x12};
    static const int prots[] = {0, 1, 3, 3, 4, 5, 7};
    call_kind kind = (call_kind)random_below(&r->seed, CALL_KINDS + 1) % CALL_KINDS;
    size_t count = 1 + random_below(&r->seed, kind == DEALLOC ? 3 : 8);
    size_t first = random_below(&r->seed, WINDOW - count + 1);
    int flags = modes[random_below(&r->seed, 7)];
    int prot = prots[random_below(&r->seed, 7)];
    char *start = r->base + first * PAGE_SIZE_BYTES;
    size_t size = count * PAGE_SIZE_BYTES;
    for (size_t i = 0; i < count; i++)
        r->data[i * PAGE_SIZE_BYTES] = (uint8_t)r->seed;

    int result = kind == ALLOC ? sgx_mm_alloc(start, size, flags | SGX_EMA_FIXED, NULL, NULL, NULL)
                 : kind == DEALLOC  ? sgx_mm_dealloc(start, size)
                 : kind == COMMIT   ? sgx_mm_commit(start, size)
                 : kind == UNCOMMIT ? sgx_mm_uncommit(start, size)
                 : kind == PROTECT  ? sgx_mm_modify_permissions(start, size, prot)
                                    : sgx_mm_commit_data(start, size, r->data, prot);
    EXPECT(result == expected_result(r, kind, first, count, prot));
    r->regions_made++;
    for (size_t i = first; !result && i < first + count; i++)
        expect_effect(r, kind, i, flags, prot);
    for (size_t i = 0; i < WINDOW; i++)
        if (r->pages[i].is_committed)
            expect_commit(r, i); /* growth leaves no gaps */
    check_window(r);
}

static inline void *run_reference(void *argument)
{
    reference *r = argument;
    for (int i = 0; i < atoi(scenario_arguments[0]); i++)
        random_call(r);
    return NULL;
}

/* Each thread has a window of its own, and the windows touch. */
static inline void run_references(char *base, size_t count)
{
    static reference references[4];
    pthread_t threads[4];
    for (size_t i = 0; i < count; i++) {
        references[i].base = base + i * WINDOW * PAGE_SIZE_BYTES;
        references[i].seed = 1000 * count + i;
        EXPECT(!pthread_create(&threads[i], NULL, run_reference, &references[i]));
    }
    for (size_t i = 0; i < count; i++)
        EXPECT(!pthread_join(threads[i], NULL));
}

#endif
