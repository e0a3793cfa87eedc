/* Programs that run out of memory, or have error paths for when they do. */
#include "support/scenario.h"

static void *held[100];

static NOINLINE void hoard(void)
{
    for (size_t i = 0; i < 10; i++)
        held[i] = malloc(50000);
}

SCENARIO(runs_out)
{
    hoard();
    held[10] = malloc(70);
    EXPECT(!opaque(malloc(900000)) && !opaque(malloc(800000)));
    for (size_t i = 0; i <= 10; i++)
        free(held[i]);
}

SCENARIO(counts)
{
    for (int i = 1; i <= 5; i++) {
        void *block = opaque(i % 2 ? malloc(1) : calloc(1, 1));
        if (!block)
            _exit(i);
        free(block);
    }
}

static NOINLINE void careful(void)
{
    char *first = malloc(1);
    char *second = first ? realloc(first, 100000) : NULL;
    free(second ? second : first);
}

static NOINLINE void leaks_on_error(void)
{
    char *first = opaque(malloc(11));
    char *second = opaque(malloc(12)); /* fails, and leaks the first */
    if (!second)
        return;
    free(first);
    free(second);
}

static NOINLINE void never_checks(void)
{
    char *block = opaque(malloc(13));
    *block = 1;
    free(opaque(block));
}

SCENARIO(error_paths)
{
    char word[10] = "";
    EXPECT(read(0, word, 5) == 5 && !strcmp(word, "input") && write(1, "ran\n", 4) == 4);
    for (int i = 0; i < 3; i++) {
        careful();
        leaks_on_error();
        never_checks();
    }
}

SCENARIO(good_error_paths)
{
    careful();
}

SCENARIO(hangs_on_error)
{
    void *block = opaque(malloc(1));
    if (!block)
        pause();
    free(block);
}
