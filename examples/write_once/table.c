/* A table of dispatch entries that may each be written only once. Built with -DBUGGY, registration
 * skips the search for a free slot, and overwrites an entry whose name has the same hash. */
#include <cloister/permcheck.h>
#include <stdio.h>

enum { MAP = 0, SEALED = 1, SLOTS = 8 };

static const char *table[SLOTS];

static void enter(const char *name)
{
    size_t slot = (size_t)name[0] % SLOTS;
#ifndef BUGGY
    while (table[slot])
        slot = (slot + 1) % SLOTS;
#endif
    table[slot] = name;
    pc_set_range(MAP, &table[slot], sizeof table[slot], PC_STATE(SEALED) | PC_READ);
}

int main(void)
{
    pc_init_map(MAP);
    pc_name_state(MAP, SEALED, "sealed");
    enter("open");
    enter("close");
    enter("get");
    for (size_t slot = 0; slot < SLOTS; slot++)
        if (table[slot])
            printf("%zu: %s\n", slot, table[slot]);
    return 0;
}
