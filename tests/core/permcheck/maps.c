/* The calls on maps. Nothing here touches what it forbids. */
#include "support/random.h"
#include "support/scenario.h"

#include <cloister/permcheck.h>
#include <pthread.h>
#include <stdint.h>

#define OPEN (PC_READ | PC_WRITE)
#define AT(address) ((const char *)(uintptr_t)(address))
#define FAR UINT64_C(0x3f0000000000)

enum { SPAN = 5 * 4096 };

/* The span lies across a boundary of every level of the tree. */
static void compare_with_an_array(int id, const char *base, uint64_t seed)
{
    unsigned char reference[SPAN];
    memset(reference, OPEN, SPAN);
    EXPECT(!pc_init_map(id));
    for (int step = 0; step < 3000; step++) {
        size_t at = random_below(&seed, SPAN);
        size_t size = random_below(&seed, step % 8 ? 40 : SPAN) % (SPAN - at + 1);
        int value = step % 3 ? (int)random_below(&seed, 256) : OPEN;
        int bit = (int)random_below(&seed, 8);
        if (step % 5 == 0) {
            EXPECT(!(step % 2 ? pc_mark_bit : pc_unmark_bit)(id, base + at, bit));
            reference[at] = (unsigned char)((reference[at] & ~(1 << bit)) | step % 2 << bit);
        } else {
            EXPECT(!(size == 1 ? pc_set_byte(id, base + at, value)
                               : pc_set_range(id, base + at, size, value)));
            memset(reference + at, value, size);
        }
        EXPECT(pc_get_bit(id, base + at, bit) == (reference[at] >> bit & 1));
        for (size_t i = 0; i < SPAN; i += step % 500 ? 1 + random_below(&seed, 999) : 1)
            EXPECT(pc_get_byte(id, base + i) == reference[i]);
    }
    EXPECT(pc_get_byte(id, base - 1) == OPEN && pc_get_byte(id, base + SPAN) == OPEN);
    EXPECT(!pc_destroy_map(id));
}

SCENARIO(random_operations_match_an_array)
{
    compare_with_an_array(0, AT((UINT64_C(1) << 45) - 9001), 1);
    compare_with_an_array(0, AT((UINT64_C(1) << 47) - 9001), 2);
    compare_with_an_array(15, AT((UINT64_C(1) << 55) - 9001), 3);
}

static void *compare_in_thread(void *id)
{
    compare_with_an_array((int)(intptr_t)id, AT(FAR), 4 + (uintptr_t)id);
    return NULL;
}

SCENARIO(threads_change_maps_at_once)
{
    pthread_t threads[3];
    for (intptr_t i = 0; i < 3; i++)
        EXPECT(!pthread_create(&threads[i], NULL, compare_in_thread, (void *)i));
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
}

SCENARIO(bad_arguments_give_errors)
{
    EXPECT(pc_is_checking());
    EXPECT(pc_init_map(-1) == PC_BAD_ID && pc_init_map(16) == PC_BAD_ID);
    EXPECT(pc_set_byte(3, AT(FAR), 0) == PC_NO_MAP && pc_get_byte(3, AT(FAR)) == PC_NO_MAP);
    EXPECT(pc_turn_on_map(3) == PC_NO_MAP && pc_destroy_map(3) == PC_NO_MAP);
    EXPECT(!pc_init_map(3) && pc_init_map(3) == PC_NO_MAP && pc_is_map_on(3) == 1);
    EXPECT(pc_set_range(3, AT(FAR), SIZE_MAX, 0) == PC_BAD_RANGE);
    EXPECT(pc_set_range(3, AT(-8), 16, 0) == PC_BAD_RANGE && pc_get_byte(3, AT(FAR)) == OPEN);
    EXPECT(pc_set_byte(3, AT(FAR), 256) == PC_BAD_VALUE &&
           pc_set_byte(3, AT(FAR), -1) == PC_BAD_VALUE);
    EXPECT(pc_mark_bit(3, AT(FAR), 8) == PC_BAD_VALUE &&
           pc_get_bit(3, AT(FAR), -1) == PC_BAD_VALUE);
    EXPECT(pc_name_state(3, 64, "x") == PC_BAD_VALUE &&
           pc_allow_transition(3, 0, 64) == PC_BAD_VALUE);
    EXPECT(pc_new_function(NULL, AT(FAR), 1) == PC_BAD_VALUE);
    EXPECT(pc_new_function("f", AT(-8), 16) == PC_BAD_RANGE);
    EXPECT(!pc_set_range(3, AT(FAR), 0, 0) && !pc_turn_off_map(3) && !pc_is_map_on(3));
}

/* Without the pages of files: those of the summary's one tile would count each time it is mapped.
 */
static long kib_in_use(void)
{
    char line[128];
    long total = 0;
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status))
        if (!strncmp(line, "RssAnon:", 8) || !strncmp(line, "RssShmem:", 9) ||
            !strncmp(line, "VmPTE:", 6))
            total += strtol(strchr(line, ':') + 1, NULL, 10);
    EXPECT(status && total && !fclose(status));
    return total;
}

SCENARIO(a_uniform_gigabyte_costs_under_a_mebibyte)
{
    const size_t size = (size_t)1 << 30;
    EXPECT(!pc_init_map(0) && !pc_set_byte(0, AT(FAR / 2), 0) && kib_in_use());
    long before = kib_in_use();
    EXPECT(!pc_set_range(0, AT(FAR + 3), size, PC_READ));
    EXPECT(kib_in_use() - before < 1024);
    EXPECT(pc_get_byte(0, AT(FAR + 2)) == OPEN && pc_get_byte(0, AT(FAR + 3)) == PC_READ);
    EXPECT(pc_get_byte(0, AT(FAR + 2 + size)) == PC_READ &&
           pc_get_byte(0, AT(FAR + 3 + size)) == OPEN);
}
