/* Leaks that hold one another, for any setting. shapes.py knows what must be said of them. */
#ifndef TESTS_SHAPES_H
#define TESTS_SHAPES_H

#include <stdlib.h>
#include <string.h>

typedef struct shape {
    struct shape *volatile links[2];
} shape;

static shape *volatile shape_registry;

static __attribute__((noinline)) shape *new_shape(size_t size, shape *link)
{
    shape *volatile made = malloc(size);
    memset(made, 0, size);
    made->links[0] = link;
    return made;
}

static __attribute__((noinline)) void build_shapes(void)
{
    shape *items = NULL;
    for (volatile int i = 0; i < 3; i++)
        items = new_shape(32, items);
    new_shape(40, items); /* the owner */

    shape *parent = new_shape(48, NULL);
    parent->links[0] = new_shape(56, parent);
    parent->links[1] = new_shape(64, NULL);

    shape *entry = new_shape(80, NULL);
    shape_registry = new_shape(72, entry);
}

static __attribute__((noinline)) void wipe_stack(void)
{
    volatile char litter[4096];
    for (size_t i = 0; i < sizeof litter; i++)
        litter[i] = 0;
}

static int leak_shapes(void)
{
    build_shapes();
    wipe_stack();
    return 1;
}

#endif
