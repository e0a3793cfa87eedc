/* Allocators, containers and fibers that carry annotations for AddressSanitizer, and no others. */
#include "frames.h"

#include <sanitizer/asan_interface.h>
#include <sanitizer/lsan_interface.h>
#include <ucontext.h>

#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define IS_CHECKED 1
#else
#define IS_CHECKED 0
#endif
#define ANNOTATE(call) (IS_CHECKED ? (call) : (void)0)

enum { ARENA_SIZE = 1024, GAP = 16 };

typedef struct arena {
    char *memory;
    size_t used;
} arena;

static void arena_reset(arena *a)
{
    a->used = 0;
    ASAN_POISON_MEMORY_REGION(a->memory, ARENA_SIZE);
}

static arena arena_in(char *memory)
{
    arena a = {memory, 0};
    arena_reset(&a);
    return a;
}

static char *arena_take(arena *a, size_t size)
{
    char *object = a->memory + a->used;
    a->used += (size + GAP + 7) / 8 * 8;
    ASAN_UNPOISON_MEMORY_REGION(object, size);
    return OPAQUE((char *)memset(object, 0, size));
}

static char *arena_end(arena *a)
{
    ASAN_UNPOISON_MEMORY_REGION(a->memory, ARENA_SIZE);
    return a->memory;
}

BUG(write_past_an_object_in_an_arena, "invalid-write", COMPILER)
{
    arena a = arena_in(zeroed(ARENA_SIZE));
    char *name = arena_take(&a, 13);
    USE(arena_take(&a, 40));
    name[RIGHT_OR(12, 13)] = 'x';
    release(arena_end(&a));
}

BUG(object_is_read_after_its_arena_is_reset, "invalid-read", COMPILER)
{
    arena a = arena_in(zeroed(ARENA_SIZE));
    char *token = arena_take(&a, 32);
    arena_reset(&a);
    if (!buggy)
        token = arena_take(&a, 32);
    USE(token[4]);
    release(arena_end(&a));
}

BUG(memcpy_past_an_object_in_a_global_arena, "invalid-write", COMPILER)
{
    static _Alignas(16) char memory[ARENA_SIZE];
    arena a = arena_in(memory);
    memcpy(arena_take(&a, 8), "a longer value", RIGHT_OR(8, 14));
    USE(arena_end(&a));
}

BUG(read_past_an_object_in_a_local_arena, "invalid-read", COMPILER)
{
    _Alignas(16) char memory[ARENA_SIZE];
    arena a = arena_in(memory);
    USE(arena_take(&a, 24)[RIGHT_OR(23, 24)]);
    USE(arena_end(&a));
}

enum { CAPACITY = 16 };

typedef struct pile {
    long *items;
    size_t count;
} pile;

static void pile_resize(pile *p, size_t count)
{
    ANNOTATE(__sanitizer_annotate_contiguous_container(p->items, p->items + CAPACITY,
                                                       p->items + p->count, p->items + count));
    p->count = count;
}

static pile pile_of(size_t count)
{
    pile p = {zeroed(CAPACITY * sizeof(long)), CAPACITY};
    pile_resize(&p, count);
    return p;
}

static void pile_end(pile *p)
{
    pile_resize(p, CAPACITY);
    release(p->items);
}

BUG(write_into_spare_capacity, "overflow", COMPILER)
{
    pile p = pile_of(5);
    if (!buggy)
        pile_resize(&p, 6);
    p.items[OPAQUE(5)] = 1;
    pile_end(&p);
}

BUG(popped_item_is_read, "overflow", COMPILER)
{
    pile p = pile_of(5);
    pile_resize(&p, 4);
    USE(p.items[RIGHT_OR(p.count - 1, p.count)]);
    pile_end(&p);
}

enum { STACK_SIZE = 256 << 10 };

static ucontext_t scheduler, fiber;
static const void *scheduler_stack;
static size_t scheduler_stack_size;

static void yield(void)
{
    void *saved = NULL;
    ANNOTATE(__sanitizer_start_switch_fiber(&saved, scheduler_stack, scheduler_stack_size));
    REQUIRE(!swapcontext(&fiber, &scheduler));
    ANNOTATE(__sanitizer_finish_switch_fiber(saved, &scheduler_stack, &scheduler_stack_size));
}

static NOINLINE void yield_and_work(void)
{
    int slots[SLOTS];
    descend(4, yield);
    carry_on(slots);
}

static void fiber_main(void)
{
    ANNOTATE(__sanitizer_finish_switch_fiber(NULL, &scheduler_stack, &scheduler_stack_size));
    yield_and_work();
    ANNOTATE(__sanitizer_start_switch_fiber(NULL, scheduler_stack, scheduler_stack_size));
}

static void resume(void *stack)
{
    void *saved = NULL;
    ANNOTATE(__sanitizer_start_switch_fiber(&saved, stack, STACK_SIZE));
    REQUIRE(!swapcontext(&scheduler, &fiber));
    ANNOTATE(__sanitizer_finish_switch_fiber(saved, NULL, NULL));
}

static void *make_fiber(void (*function)(void))
{
    void *stack = zeroed(STACK_SIZE);
    REQUIRE(!getcontext(&fiber));
    fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK_SIZE};
    fiber.uc_link = &scheduler;
    makecontext(&fiber, function, 0);
    return stack;
}

BUG(frame_of_an_annotated_fiber, "overflow", COMPILER)
{
    void *stack = make_fiber(fiber_main);
    resume(stack);
    resume(stack);
    release(stack);
}

/* It tests that it is within its stack, and never says that the switch is finished. */
static void cautious_fiber(void)
{
    int slots[SLOTS];
    REQUIRE(OPAQUE((uintptr_t)slots) - (uintptr_t)fiber.uc_stack.ss_sp < STACK_SIZE);
    carry_on(slots);
}

BUG(frame_of_a_fiber_in_mid_switch, "overflow", COMPILER)
{
    void *stack = make_fiber(cautious_fiber);
    resume(stack);
    release(stack);
}

/* With no checker to tell that the block is meant to last, it is freed. */
static void keep_for_good(void *block)
{
    if (IS_CHECKED)
        __lsan_ignore_object(block);
    else
        release(block);
}

BUG(leak_beside_blocks_that_are_exempt, "leak")
{
    for (int left = OPAQUE(10); left > 0; left--) {
        keep_for_good(copy_of("interned"));
        release_unless_buggy(copy_of("temporary"));
    }
}

static void lose_ten_blocks(void)
{
    for (int left = OPAQUE(10); left > 0; left--)
        release_unless_buggy(copy_of("temporary"));
}

BUG(leaks_are_checked_before_a_quick_exit, "leak", COMPILER)
{
    lose_ten_blocks();
    ANNOTATE(__lsan_do_leak_check());
    if (buggy)
        _exit(0);
}

BUG(leaks_are_checked_early_and_at_the_end, "leak", COMPILER)
{
    lose_ten_blocks();
    ANNOTATE(__lsan_do_leak_check());
}
