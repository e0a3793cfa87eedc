/* Wanders up and down a stack of frames of every kind, and compares a trail with a whole walk at
 * each step. Prints the steps, those that the trail answered, and the frames that it walked. */
#define _GNU_SOURCE
#include "core/finding/trail.h"
#include "support/random.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { STEPS = 300000, DEEPEST = 2 * TRAIL_FRAMES, STEPS_OF_A_TIDE = 20000 };

static trail followed;
static size_t limit, steps, answered, depth;
static uint64_t seed = 1;
static volatile int sink;

static bool has_same_frames(const raw_stack *walked)
{
    raw_stack recalled;
    cl_trail_stack(&followed, &recalled);
    return recalled.depth == walked->depth &&
           !memcmp(recalled.pcs, walked->pcs, walked->depth * sizeof *walked->pcs);
}

static __attribute__((noinline)) void compare(void)
{
    frame_record from = __builtin_frame_address(0);
    raw_stack walked;
    uint64_t hash = cl_trail_hash(&followed, from);
    uintptr_t end = cl_stack_capture(from, limit, &walked);
    steps++;
    if (!hash) {
        cl_trail_set_stack(&followed, from, end);
    } else if (hash == stack_hash(&walked) && has_same_frames(&walked)) {
        answered++;
    } else {
        printf("the trail is wrong at step %zu, %zu calls deep\n", steps, depth);
        exit(1);
    }
}

static void wander(void);

/* The first two leave the frames inside them at the same addresses. */
static __attribute__((noinline)) void plain(void)
{
    wander();
    sink = 1;
}

static __attribute__((noinline)) void its_twin(void)
{
    wander();
    sink = 2;
}

static __attribute__((noinline)) void of_varying_size(void)
{
    volatile char *room = __builtin_alloca(random_below(&seed, 8) * 16 + 1);
    *room = 0;
    wander();
    sink = *room == 0;
}

static __attribute__((noinline)) void realigned(void)
{
    _Alignas(64) volatile char aligned[1] = {0};
    volatile char *room = __builtin_alloca(random_below(&seed, 2) * 16 + 1);
    *room = *aligned;
    wander();
    sink = *room == *aligned;
}

static void on_signal(int number)
{
    compare();
    sink = number;
}

static void interrupted(void)
{
    raise(SIGUSR1);
}

/* Tides take it from the shallows to beyond what a trail can hold, and back. */
static __attribute__((noinline)) void wander(void)
{
    static void (*const usual[])(void) = {plain, its_twin, of_varying_size};
    for (depth++; steps < STEPS;) {
        size_t tide = steps / STEPS_OF_A_TIDE % 3;
        size_t level = tide == 0 ? 4 : tide == 1 ? 30 : DEEPEST;
        size_t choice = random_below(&seed, 1000);
        if (choice < 300)
            compare();
        else if (choice == 300)
            (random_below(&seed, 2) ? realigned : interrupted)();
        else if (choice < (depth < level ? 750U : 550U))
            usual[choice % COUNT_OF(usual)]();
        else if (depth > 1)
            break;
    }
    depth--;
}

/* The frames beyond the limit may be anything. Here they cannot even be read. */
static __attribute__((noinline)) void leave_behind(size_t calls)
{
    static void *page;
    char room[2 * PAGE_BYTES];
    __asm__ volatile("" : : "r"(room) : "memory");
    if (calls == limit + 2)
        page = (void *)align_down((uintptr_t)__builtin_frame_address(0) + 8, PAGE_BYTES);
    if (calls) {
        leave_behind(calls - 1);
    } else {
        if (mprotect(page, PAGE_BYTES, PROT_NONE))
            exit(2);
        for (int i = 0; i < 3; i++)
            compare();
        mprotect(page, PAGE_BYTES, PROT_READ | PROT_WRITE);
    }
    sink = 0;
}

int main(int count, char **words)
{
    if (count != 2)
        return 2;
    limit = strtoul(words[1], NULL, 10);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal}, NULL);
    cl_trail_init(&followed, limit);
    leave_behind(limit + 3);
    wander();
    printf("%zu %zu %zu\n", steps, answered, followed.frames_walked);
    return 0;
}
