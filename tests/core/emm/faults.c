/* Custom fault handlers, the exception registry, and threads. */
#include "core/emm/pages.h"

#include <pthread.h>
#include <stdatomic.h>

static volatile sgx_pfinfo seen;

static char *page_of(const sgx_pfinfo *fault)
{
    return (char *)(fault->maddr & -PAGE);
}

static int note_and_allow(const sgx_pfinfo *fault, void *calls)
{
    seen = *fault;
    ++*(int *)calls;
    EXPECT(!sgx_mm_commit(page_of(fault), PAGE) &&
           !sgx_mm_modify_permissions(page_of(fault), PAGE, RWX));
    return EXCEPTION_CONTINUE_EXECUTION;
}

SCENARIO(handler_gets_the_faults_details)
{
    volatile int calls = 0;
    volatile char *p = region_with(2, ON_DEMAND, note_and_allow, (void *)&calls);
    EXPECT(p[17] == 0 && calls == 1 && seen.maddr == (uintptr_t)p + 17);
    EXPECT(seen.pfec.sgx && seen.pfec.p && !seen.pfec.rw);
    p[PAGE] = (char)0xc3;
    EXPECT(calls == 2 && seen.pfec.sgx && seen.pfec.rw);
    EXPECT(!sgx_mm_modify_permissions((char *)p, 2 * PAGE, R));
    p[0] = 1;
    EXPECT(calls == 3 && !seen.pfec.sgx && seen.pfec.p && seen.pfec.rw);
    calling((char *)p + PAGE);
    EXPECT(calls == 4 && seen.pfec.errcd & 0x10);
    EXPECT(!sgx_mm_modify_permissions((char *)p, PAGE, NONE) && p[0] == 1 && !seen.pfec.p);
}

/* Each page is loaded from the next, so the source of commit_data faults in turn. */
static int load_from_next(const sgx_pfinfo *fault, void *last)
{
    static _Alignas(4096) uint8_t origin[4096] = {42};
    char *page = page_of(fault);
    uint8_t *source = page == *(char **)last ? origin : (uint8_t *)page + PAGE;
    EXPECT(!sgx_mm_commit_data(page, PAGE, source, R));
    return EXCEPTION_CONTINUE_EXECUTION;
}

SCENARIO(faults_nest_on_the_source_of_commit_data)
{
    char *last;
    char *p = region_with(20, ON_DEMAND, load_from_next, &last);
    last = p + 19 * PAGE;
    EXPECT(*(volatile char *)opaque(p) == 42 && looks_like(p, "####################"));
}

static int allocate_deeper(const sgx_pfinfo *fault, void *depth)
{
    uintptr_t left = (uintptr_t)depth;
    int below =
        left ? *(volatile uint8_t *)region_with(1, ON_DEMAND, allocate_deeper, (void *)(left - 1))
             : 0;
    uint8_t contents[PAGE] = {(uint8_t)(below + 1)};
    EXPECT(!sgx_mm_commit_data(page_of(fault), PAGE, contents, RW));
    return EXCEPTION_CONTINUE_EXECUTION;
}

SCENARIO(handlers_call_the_manager_ten_deep)
{
    EXPECT(*(volatile char *)region_with(1, ON_DEMAND, allocate_deeper, (void *)10) == 11);
}

static int jump_out(const sgx_pfinfo *fault, void *target)
{
    (void)fault;
    longjmp(*(jmp_buf *)target, 1);
}

static void *commit_one(void *page)
{
    EXPECT(!sgx_mm_commit(page, PAGE));
    return NULL;
}

SCENARIO(longjmp_out_of_commit_data_leaves_nothing_held)
{
    static jmp_buf here;
    static int jumps;
    char *volatile source = region_with(1, ON_DEMAND, jump_out, &here);
    char *volatile target = region(1, ON_DEMAND);
    setjmp(here);
    if (jumps++ < 1000)
        EXPECT(sgx_mm_commit_data(target, PAGE, (uint8_t *)source, R) == -12345);
    pthread_t other;
    EXPECT(looks_like(target, ".") && !pthread_create(&other, NULL, commit_one, target));
    EXPECT(!pthread_join(other, NULL) && looks_like(target, "#"));
}

static int clobber_registers(const sgx_pfinfo *fault, void *unused)
{
    char text[64];
    (void)unused;
    errno = EDOM;
    snprintf(text, sizeof text, "%Lf %f", 1.5L, 2.5);
    __asm__ volatile("pxor %%xmm5, %%xmm5" ::: "xmm5");
    return sgx_mm_commit(page_of(fault), PAGE) ? 0 : EXCEPTION_CONTINUE_EXECUTION;
}

SCENARIO(a_fault_leaves_registers_errno_and_the_red_zone_alone)
{
    char *p = region_with(1, ON_DEMAND, clobber_registers, NULL);
    uint64_t vector;
    uint64_t red;
    uint8_t carry;
    long double on_x87 = 3.25L;
    errno = 0;
    __asm__ volatile("movq %[p], %%xmm5; movq %[p], -128(%%rsp); stc; movb $1, (%[p]);"
                     "setc %[carry]; movq %%xmm5, %[vector]; movq -128(%%rsp), %[red]"
                     : [vector] "=&r"(vector), [red] "=&r"(red), [carry] "=&r"(carry), "+t"(on_x87)
                     : [p] "r"(p)
                     : "xmm5", "cc", "memory");
    EXPECT(vector == (uintptr_t)p && red == (uintptr_t)p && carry && on_x87 == 3.25L && !errno);
}

static char order[8];

static bool skip_ud2(cloister_exception_t *exception, void *name)
{
    strncat(order, name, 1);
    if (*(char *)name != 'a' || exception->vector != CLOISTER_INVALID_OPCODE)
        return false;
    exception->rip += 2;
    exception->rax = 77;
    return true;
}

static void dividing(void *unused)
{
    (void)unused;
    __asm__ volatile("xor %%ecx, %%ecx; div %%ecx" ::: "eax", "ecx", "edx");
}

SCENARIO(registry_tries_the_latest_handler_first)
{
    static char a[] = "a", b[] = "b", c[] = "c";
    long result = 0;
    EXPECT(!cloister_add_exception_handler(skip_ud2, a) &&
           !cloister_add_exception_handler(skip_ud2, b));
    EXPECT(!cloister_add_exception_handler(skip_ud2, c) &&
           !cloister_remove_exception_handler(skip_ud2, b));
    EXPECT(cloister_remove_exception_handler(skip_ud2, b) == OE_NOT_FOUND);
    *region(1, ON_DEMAND) = 1;
    __asm__ volatile("ud2" : "+a"(result) : : "memory");
    EXPECT(result == 77 && !strcmp(order, "ca"));

    EXPECT(!survives(dividing, NULL) && last_exception.vector == CLOISTER_DIVIDE_ERROR);
    EXPECT(!survives(reading, (void *)(1UL << 60)) &&
           last_exception.vector == CLOISTER_GENERAL_PROTECTION);
    EXPECT(!survives(reading, (void *)8) && last_exception.vector == CLOISTER_PAGE_FAULT &&
           last_exception.address == 8);
    EXPECT(cloister_add_exception_handler(NULL, NULL) == OE_INVALID_PARAMETER);
    for (int i = 2; i < 64; i++)
        EXPECT(!cloister_add_exception_handler(skip_ud2, b));
    EXPECT(cloister_add_exception_handler(skip_ud2, b) == OE_OUT_OF_MEMORY);
}

static void *count_on_each_page(void *pages)
{
    for (size_t i = 0; i < 500; i++)
        atomic_fetch_add((atomic_int *)((char *)pages + i * PAGE), 1);
    return NULL;
}

SCENARIO(threads_racing_for_the_same_pages_lose_no_write)
{
    char *p = region(500, ON_DEMAND);
    pthread_t threads[4];
    for (size_t i = 0; i < 4; i++)
        EXPECT(!pthread_create(&threads[i], NULL, count_on_each_page, p));
    for (size_t i = 0; i < 4; i++)
        EXPECT(!pthread_join(threads[i], NULL));
    for (size_t i = 0; i < 500; i++)
        EXPECT(*(int *)(p + i * PAGE) == 4);
}

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local int own = 5;

static void *wait_at_gate(void *stack)
{
    volatile char large[300000];
    large[0] = (char)own++;
    *(const volatile char **)stack = large;
    pthread_mutex_lock(&gate);
    pthread_mutex_unlock(&gate);
    return (void *)(long)large[0];
}

SCENARIO(a_page_changed_to_tcs_becomes_a_thread)
{
    pthread_t threads[32];
    char *stacks[32];
    size_t count = 0;
    void *tcs;
    void *result;
    pthread_mutex_lock(&gate);
    while (!pthread_create(&threads[count], NULL, wait_at_gate, &stacks[count]))
        count++;
    EXPECT(cloister_add_thread(&tcs) == OE_OK && cloister_model_page(tcs).type == PT_TCS);
    EXPECT(!pthread_create(&threads[count], NULL, wait_at_gate, &stacks[count]));
    EXPECT(cloister_remove_thread(tcs) == OE_FAILURE);
    pthread_mutex_unlock(&gate);
    for (size_t i = 0; i <= count; i++)
        EXPECT(!pthread_join(threads[i], &result) && result == (void *)5);
    EXPECT((size_t)((char *)tcs - stacks[count]) < 400000);
    EXPECT(cloister_remove_thread(tcs) == OE_OK);
    EXPECT(cloister_remove_thread(tcs) == OE_NOT_FOUND);
    EXPECT(!is_accepted(tcs) && !is_accepted(stacks[count]));
    EXPECT(!pthread_create(&threads[0], NULL, wait_at_gate, &stacks[0]) &&
           !pthread_join(threads[0], NULL));
}

static void *churn(void *unused)
{
    for (;;)
        EXPECT(!sgx_mm_dealloc(region(40, NOW), 40 * PAGE));
    return unused;
}

SCENARIO(exit_while_other_threads_are_in_the_manager)
{
    pthread_t thread;
    for (int i = 0; i < 3; i++)
        EXPECT(!pthread_create(&thread, NULL, churn, NULL) && !pthread_detach(thread));
    usleep(20000);
}

static void *copy_through_fresh_stack(void *barrier)
{
    static uint8_t unaligned[PAGE + 1] = {0, 1};
    char *p = region(1, ON_DEMAND);
    volatile char *deep = __builtin_alloca(40000);
    deep[0] = 0;
    pthread_barrier_wait(barrier);
    EXPECT(!sgx_mm_commit_data(p, PAGE, unaligned + 1, R) && p[0] == 1);
    return NULL;
}

SCENARIO(more_threads_than_claims_fault_inside_the_manager)
{
    static pthread_t threads[150];
    pthread_barrier_t barrier;
    EXPECT(!pthread_barrier_init(&barrier, NULL, 150));
    for (size_t i = 0; i < 150; i++)
        EXPECT(!cloister_add_thread(NULL) &&
               !pthread_create(&threads[i], NULL, copy_through_fresh_stack, &barrier));
    for (size_t i = 0; i < 150; i++)
        EXPECT(!pthread_join(threads[i], NULL));
}
