/* The tables of sites and of unwind rules, with made-up stacks and a port that counts its calls. */
#include "core/debugmalloc/site.h"
#include "core/finding/port.h"
#include "support/random.h"
#include "support/scenario.h"

#include <pthread.h>

static uint8_t code[MIB];
static atomic_size_t searches;
static atomic_size_t metadata_bytes;
static size_t largest_request = SIZE_MAX;

void *cl_port_metadata(size_t size, bool essential)
{
    (void)essential;
    if (size > largest_request)
        return NULL;
    metadata_bytes += size;
    return calloc(1, size);
}

bool cl_port_find_module(uintptr_t pc, code_module *module)
{
    searches++;
    *module = (code_module){.base = (uintptr_t)code,
                            .code = {(uintptr_t)code, (uintptr_t)code + sizeof code}};
    return range_holds(module->code, pc, 1);
}

uintptr_t cl_port_stack_end(uintptr_t sp)
{
    return sp + sizeof sp;
}

void cl_port_emit(const finding *f)
{
    (void)f;
    abort();
}

/* As a recursive function makes them: a frame for each bit of the number, from two call sites. */
static const raw_stack *stack_for(size_t number)
{
    static _Thread_local raw_stack stack;
    stack.depth = 0;
    for (number++; number; number /= 2)
        stack.pcs[stack.depth++] = (uintptr_t)code + 100 + number % 2 * 5;
    return &stack;
}

static site_id intern(size_t number)
{
    return cl_site_intern(stack_for(number));
}

static site_id recall(size_t number)
{
    static _Thread_local recent_sites recent;
    return cl_site_recall(&recent, stack_hash(stack_for(number)));
}

static size_t number_of(site_id id)
{
    call_stack stack;
    size_t number = 0;
    cl_site_stack(id, &stack);
    while (stack.depth--)
        number = 2 * number + (frame_offset(stack.frames[stack.depth]) == 105);
    return number - 1;
}

enum { MANY = 200000 };

static void *intern_many(void *unused)
{
    for (size_t i = 0; i < MANY; i++) {
        site_id recalled = recall(i);
        site_id id = intern(i);
        EXPECT(number_of(id) == i && (recalled == id || recalled == NO_SITE));
    }
    return unused;
}

SCENARIO(threads_agree_on_many_sites)
{
    pthread_t threads[3];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        EXPECT(!pthread_create(&threads[i], NULL, intern_many, NULL));
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        pthread_join(threads[i], NULL);
    EXPECT(cl_site_count() == MANY + 1);
}

SCENARIO(recent_sites_are_right_in_any_order)
{
    uint64_t seed = 1;
    intern_many(NULL);
    for (size_t i = 0; i < MANY; i++) {
        size_t other = next_random(&seed) % (2 * (size_t)MANY);
        EXPECT(recall(i) == i + 1 && recall(MANY - 1 - i) == MANY - i);
        EXPECT(recall(other) == (other < MANY ? other + 1 : NO_SITE));
    }
}

SCENARIO(recent_sites_are_forgotten_with_their_addresses)
{
    EXPECT(intern(0) == 1 && intern(1) == 2 && recall(0) == 1);
    cl_sites_forget_addresses();
    EXPECT(recall(0) == NO_SITE && recall(1) == NO_SITE);
    EXPECT(intern(0) == 1 && recall(0) == 1 && recall(1) == NO_SITE);
    cl_sites_start_afresh();
    EXPECT(recall(0) == NO_SITE && intern(0) == 3 && recall(0) == 3);
}

SCENARIO(unloading_for_ever_costs_no_memory)
{
    size_t at_first = 0;
    for (int round = 0; round < 100; round++) {
        cl_sites_forget_addresses();
        for (size_t i = 0; i < 1000; i++)
            EXPECT(intern(i) == i + 1);
        at_first = at_first ? at_first : metadata_bytes;
    }
    EXPECT(metadata_bytes == at_first);
}

SCENARIO(known_sites_stay_when_the_table_cannot_grow)
{
    size_t count = 0;
    largest_request = 64 * KIB;
    while (count < MANY && intern(count) != NO_SITE)
        count++;
    EXPECT(count >= 12000 && count < MANY);
    for (size_t i = 0; i < count; i++)
        EXPECT(intern(i) == i + 1);
}

/* About twenty pairs of these would share a slot. Seldom, a few share both. */
SCENARIO(the_rules_of_busy_call_sites_are_read_once)
{
    memset(code, 0xc3, sizeof code); /* ret */
    for (int round = 0; round < 10; round++) {
        uint64_t seed = 1;
        searches = 0;
        for (int i = 0; i < 600; i++) {
            uintptr_t caller = 1;
            unwind_state state = {(uintptr_t)code + next_random(&seed) % (sizeof code - 1),
                                  (uintptr_t)&caller, 0};
            raw_stack stack = {0};
            cl_stack_step(&state, &stack);
            EXPECT(stack.depth == 1);
        }
        EXPECT(round || searches > 590);
    }
    EXPECT(searches < 8);
}
