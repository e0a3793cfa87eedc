/* What the manager's tests share. They run in an enclave, on the model. */
#ifndef TESTS_EMM_PAGES_H
#define TESTS_EMM_PAGES_H

#include "support/scenario.h"

#include <cloister/emm.h>
#include <cloister/enclave.h>
#include <cloister/exception.h>
#include <cloister/sgx_model.h>
#include <errno.h>
#include <setjmp.h>
#include <sgx_mm.h>

#define PAGE ((size_t)4096)
#define RESERVE SGX_EMA_RESERVE
#define NOW SGX_EMA_COMMIT_NOW
#define ON_DEMAND SGX_EMA_COMMIT_ON_DEMAND
#define FIXED SGX_EMA_FIXED
enum { NONE = 0, R = 1, RW = 3, RX = 5, RWX = 7 };

static inline char *region_with(size_t pages, int flags, sgx_enclave_fault_handler_t handler,
                                void *data)
{
    void *start;
    EXPECT(!sgx_mm_alloc(NULL, pages * PAGE, flags, handler, data, &start));
    return start;
}

static inline char *region(size_t pages, int flags)
{
    return region_with(pages, flags, NULL, NULL);
}

static inline int alloc_at(void *start, size_t pages, int flags)
{
    return sgx_mm_alloc(start, pages * PAGE, flags | FIXED, NULL, NULL, NULL);
}

/* By the model's account, not the manager's. */
static inline bool is_accepted(const void *address)
{
    cloister_model_page_t page = cloister_model_page(address);
    return page.is_valid && !page.is_pending && !page.is_modified && page.type != PT_TRIM;
}

/* `pattern` has a character for each page: # for accepted, and . for not. */
static inline bool looks_like(const char *start, const char *pattern)
{
    for (; *pattern; pattern++, start += PAGE)
        if (is_accepted(start) != (*pattern == '#'))
            return false;
    return true;
}

static inline uint64_t ocalls(void)
{
    return cloister_model_counts().ocalls;
}

static _Thread_local jmp_buf *escape;
static _Thread_local cloister_exception_t last_exception;

static inline bool escape_from_fault(cloister_exception_t *exception, void *context)
{
    if (escape && context == &escape) {
        last_exception = *exception;
        longjmp(*escape, 1);
    }
    return false;
}

/* Whether `attempt` gets through without an exception that the manager leaves alone. */
static inline bool survives(void (*attempt)(void *), void *argument)
{
    jmp_buf here;
    volatile bool survived = false;
    EXPECT(cloister_add_exception_handler(escape_from_fault, &escape) == OE_OK);
    escape = &here;
    if (!setjmp(here)) {
        attempt(argument);
        survived = true;
    }
    escape = NULL;
    EXPECT(cloister_remove_exception_handler(escape_from_fault, &escape) == OE_OK);
    return survived;
}

static inline void reading(void *address)
{
    (void)*(volatile char *)address;
}

static inline void writing(void *address)
{
    *(volatile char *)address = *(volatile char *)address;
}

static inline void calling(void *address)
{
    ((void (*)(void))address)();
}

/* A page of code that returns `value`. */
static inline void fill_with_code(uint8_t *page, uint8_t value)
{
    const uint8_t code[] = {0xb8, value, 0, 0, 0, 0xc3};
    memcpy(page, code, sizeof code);
}

static inline int run_code(void *page)
{
    return ((int (*)(void))page)();
}

static inline void make_tcs_contents(char *page)
{
    page[28] = 1; /* NSSA */
}

#endif
