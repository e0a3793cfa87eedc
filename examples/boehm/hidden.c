/* Permcheck on a collector that knows nothing of it. Given an argument, the program disguises its
 * only pointer to an object, so the collector takes that, and the program goes on to read it.
 *
 *     cc -g -Iinclude examples/boehm/hidden.c -lgc -o hidden
 *     cloister exec --check=binary -- ./hidden hide
 */
#include <cloister/permcheck.h>
#include <gc/gc.h>
#include <gc/gc_mark.h>
#include <stdio.h>

enum { MAP = 0, COLLECTED = 1, ACCOUNTS = 100, MOST_OBJECTS = 4096 };

typedef struct account {
    long number;
    long balance;
} account;

/* Disguised, or the list would keep them all alive. */
static struct {
    GC_hidden_pointer start;
    size_t size;
} objects[MOST_OBJECTS];
static size_t object_count;

/* The collector holds its lock here, and has yet to sweep. */
static void after_marking(GC_EventType event)
{
    for (size_t i = object_count; event == GC_EVENT_RECLAIM_START && i--;) {
        void *start = GC_REVEAL_POINTER(objects[i].start);
        if (!GC_is_marked(start)) {
            pc_set_range(MAP, start, objects[i].size, PC_STATE(COLLECTED));
            objects[i] = objects[--object_count];
        }
    }
}

/* The collector itself may touch what it has collected. */
static void collect(void)
{
    PC_TOUCHES_STATES(MAP, PC_IN(COLLECTED));
    GC_gcollect();
}

static void *allocate(size_t size)
{
    PC_TOUCHES_STATES(MAP, PC_IN(COLLECTED));
    void *start = GC_MALLOC(size);
    pc_set_range(MAP, start, size, PC_READ | PC_WRITE);
    objects[object_count].start = GC_HIDE_POINTER(start);
    objects[object_count++].size = size;
    return start;
}

/* The program. */

static GC_word accounts[ACCOUNTS];
static GC_word disguise;

__attribute__((noinline)) static long total_balance(void)
{
    long total = 0;
    for (int i = 0; i < ACCOUNTS; i++)
        total += ((account *)(accounts[i] ^ disguise))->balance;
    return total;
}

int main(int argc, char **argv)
{
    (void)argv;
    disguise = argc > 1 ? ~(GC_word)0 : 0;
    pc_init_map(MAP);
    pc_name_state(MAP, COLLECTED, "collected");
    GC_INIT();
    GC_set_on_collection_event(after_marking);
    for (int round = 0; round < 10; round++) {
        for (int i = 0; i < ACCOUNTS; i++) {
            account *opened = allocate(sizeof *opened);
            *opened = (account){i, round};
            accounts[i] = (GC_word)opened ^ disguise;
        }
        collect();
    }
    printf("%ld\n", total_balance());
    return 0;
}
