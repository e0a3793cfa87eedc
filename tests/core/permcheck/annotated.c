/* Code that is annotated for AddressSanitizer. A scenario must give the findings that its comments
 * name. */
#include "support/scenario.h"

#include <sanitizer/asan_interface.h>
#include <sanitizer/lsan_interface.h>

static volatile int sink;

SCENARIO(poison_is_exact)
{
    char *pool = opaque(calloc(1, 256));
    ASAN_POISON_MEMORY_REGION(pool, 256); /* the poisoning */
    ASAN_UNPOISON_MEMORY_REGION(pool + 3, 30);
    EXPECT(__asan_address_is_poisoned(pool + 2) && !__asan_address_is_poisoned(pool + 3));
    EXPECT(__asan_region_is_poisoned(pool + 3, 100) == pool + 33);
    EXPECT(!__asan_region_is_poisoned(pool + 3, 30) && __asan_address_is_poisoned(pool + 256));
    sink = ((volatile char *)pool)[32];
    sink = ((volatile char *)pool)[33]; /* finds invalid-read */
    free(pool);
}

SCENARIO(a_container_can_be_verified)
{
    char *start = opaque(calloc(1, 64));
    __sanitizer_annotate_contiguous_container(start, start + 64, start + 64, start + 20);
    EXPECT(__sanitizer_verify_contiguous_container(start, start + 20, start + 64));
    EXPECT(!__sanitizer_verify_contiguous_container(start, start + 8, start + 64));
    EXPECT(__sanitizer_contiguous_container_find_bad_address(start, start + 40, start + 64) ==
           start + 20);
    ASAN_UNPOISON_MEMORY_REGION(start, 64);
    memset(opaque(start), 0, 64);
    free(start);
}

SCENARIO(unaligned_accesses_are_checked)
{
    char *bytes = opaque(calloc(1, 10));
    __sanitizer_unaligned_store32(bytes + 5, 0x01020304);
    EXPECT(__sanitizer_unaligned_load16(bytes + 5) == 0x0304);
    sink = (int)__sanitizer_unaligned_load64(bytes + 3); /* finds overflow */
    free(bytes);
}

static NOINLINE void lose(size_t size)
{
    opaque(malloc(size));
}

static NOINLINE void wipe_the_stack(void)
{
    volatile char litter[80000];
    for (size_t i = 0; i < sizeof litter; i++)
        litter[i] = 0;
}

SCENARIO(leaks_can_be_ignored)
{
    __lsan_disable();
    lose(11);
    __lsan_enable();
    char **outer = malloc(24);
    outer[1] = NULL;
    __lsan_ignore_object(outer + 1);
}

SCENARIO(a_variable_off_the_stack_holds_its_block)
{
    void *blocks[2] = {malloc(10)};
    void *start, *end;
    opaque(blocks);
    wipe_the_stack();
    EXPECT(!__lsan_do_recoverable_leak_check());
    void *on_stack =
        __asan_addr_is_in_fake_stack(__asan_get_current_fake_stack(), &end, &start, &end);
    EXPECT(!on_stack || (start <= (void *)&end && (void *)&end < end));
    free(blocks[0]);
}

static volatile size_t masked;

static NOINLINE void hide_a_block(void)
{
    masked = ~(size_t)malloc(40);
}

SCENARIO(a_check_on_the_way_finds_what_is_lost)
{
    hide_a_block();
    wipe_the_stack();
    EXPECT(__lsan_do_recoverable_leak_check());
    free((void *)~masked);
}
