/* Variables on the stack: their bounds and their lifetimes. */
#include "bug.h"

#include <alloca.h>
#include <pthread.h>

typedef struct point {
    int x, y, z;
} point;

BUG(write_past_a_local_array, "overflow", COMPILER)
{
    char code[10] = "";
    code[RIGHT_OR(9, 10)] = 'x';
    USE(code);
}

BUG(read_past_a_local_array, "overflow", COMPILER)
{
    int days[12] = {31, 28, 31}, month = OPAQUE(12);
    USE(days);
    USE(days[RIGHT_OR(month - 1, month)]);
}

BUG(read_before_a_local_array, "underflow", COMPILER)
{
    long operands[8] = {0};
    USE(operands);
    USE(operands[RIGHT_OR(1, 0) - 1]);
}

BUG(one_past_local_structures, "overflow", COMPILER)
{
    point corners[4] = {{0, 0, 0}}, centre = {1, 1, 1};
    USE(&centre);
    corners[RIGHT_OR(3, 4)].z = 2;
    USE(corners);
}

static NOINLINE void store_length(void *out)
{
    *OPAQUE((long *)out) = 42;
}

BUG(callee_stores_a_wider_type, "overflow", COMPILER)
{
    long wide = 0;
    _Alignas(long) int narrow = 0;
    store_length(buggy ? (void *)&narrow : &wide);
    USE(wide + narrow);
}

static void *fill_slots(void *slots)
{
    ((int *)slots)[RIGHT_OR(3, 4)] = 1;
    return NULL;
}

BUG(thread_writes_past_its_parents_array, "overflow", COMPILER)
{
    int slots[4] = {0};
    pthread_t worker;
    REQUIRE(!pthread_create(&worker, NULL, fill_slots, slots) && !pthread_join(worker, NULL));
}

BUG(write_past_a_variable_length_array, "overflow", COMPILER)
{
    int length = OPAQUE(11);
    char word[RIGHT_OR(length + 1, length)];
    memset(word, 'a', length);
    word[length] = 0;
    USE(word);
}

BUG(read_before_a_variable_length_array, "underflow", COMPILER)
{
    int costs[OPAQUE(9)];
    memset(costs, 0, sizeof costs);
    USE(costs);
    USE(costs[RIGHT_OR(1, 0) - 1]);
}

BUG(variable_length_array_shrinks_in_a_loop, "overflow", COMPILER)
{
    for (int width = OPAQUE(40); width >= 10; width -= 10) {
        short row[width];
        row[RIGHT_OR(width - 1, width == 10 ? 12 : 0)] = 1;
        USE(row);
    }
}

BUG(write_past_alloca, "overflow", COMPILER)
{
    size_t count = OPAQUE(5);
    const char **words = alloca(RIGHT_OR(count + 1, count) * sizeof *words);
    words[count] = NULL;
    USE(words);
}

BUG(read_before_alloca, "underflow", COMPILER)
{
    size_t size = OPAQUE(30);
    char *path = memset(alloca(size), '/', size);
    USE(path);
    USE(path[RIGHT_OR(1, 0) - 1]);
}

BUG(buffer_of_an_inner_block_is_read, "use-after-scope", COMPILER)
{
    char outer[16] = "outer", *label = outer;
    if (OPAQUE(1)) {
        char inner[16] = "inner";
        label = RIGHT_OR(label, inner);
    }
    USE(label[0]);
}

BUG(variable_of_a_loop_is_written_after_it, "use-after-scope", COMPILER)
{
    int best = 0, *chosen = &best;
    for (int i = 0; i < OPAQUE(3); i++) {
        int candidate = i;
        chosen = RIGHT_OR(chosen, &candidate);
    }
    *chosen = -1;
    USE(&best);
}

BUG(compound_literal_ends_with_its_block, "use-after-scope", COMPILER, GCC)
{
    const point *origin = &(point){0, 0, 0};
    if (OPAQUE(1)) {
        const point *moved = &(point){OPAQUE(1), 2, 3};
        origin = RIGHT_OR(origin, moved);
    }
    USE(origin->y);
}

BUG(large_buffer_ends_with_its_block, "use-after-scope", COMPILER)
{
    const char *message = "none";
    {
        char text[2000];
        memset(text, 'e', sizeof text);
        message = RIGHT_OR(message, text + 1500);
    }
    USE(*message);
}

static NOINLINE char *digit_as_text(int digit, char *room)
{
    char own[8], *text = RIGHT_OR(room, own);
    text[0] = (char)('0' + digit);
    text[1] = 0;
    return OPAQUE(text);
}

BUG(local_buffer_is_returned, "use-after-return", COMPILER)
{
    char room[8];
    USE(digit_as_text(4, room)[0]);
}

static int *progress;

static NOINLINE void run_step(void)
{
    int done = 0, *previous = progress;
    progress = OPAQUE(&done);
    ++*progress;
    progress = RIGHT_OR(previous, progress);
}

BUG(global_still_points_at_a_local, "use-after-return", COMPILER)
{
    int total = 0;
    progress = &total;
    run_step();
    *progress = 100;
    USE(&total);
    progress = NULL;
}

static NOINLINE int other_work(int depth)
{
    char scratch[40] = "";
    return (depth ? other_work(depth - 1) : 0) + OPAQUE(scratch)[depth];
}

static NOINLINE point *make_point(point *room)
{
    point own = {1, 2, 3};
    *room = own;
    return RIGHT_OR(room, &own);
}

BUG(returned_local_is_read_after_other_calls, "use-after-return", COMPILER)
{
    point room, *made = make_point(&room);
    USE(other_work(10));
    USE(made->z);
}
