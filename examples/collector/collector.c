/* A mark-sweep collector for a tiny Lisp, annotated for Permcheck. Built with -DBUGGY, it forgets
 * to trace the inside of a box, and the program later reads a number that has been collected.
 *
 * The argument is the number of trees to build and add up. */
#include <cloister/permcheck.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { CELLS = 1 << 18, MOST_ROOTS = 64, DEPTH = 12, KEPT = 8 };

typedef enum kind { FREE, NUMBER, PAIR, BOX } kind;

typedef struct cell {
    struct header {
        uint32_t kind;
        uint32_t is_marked;
        struct cell *next_free;
    } header; /* the collector's */
    struct body {
        union {
            long number;
            struct cell *first;
        };
        struct cell *second;
    } body; /* the program's */
} cell;

static cell *cells;
static cell *free_cells;
static cell *roots[MOST_ROOTS];
static size_t root_count;

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the trees */
static void mark(cell *c)
{
    if (!c || c->header.is_marked)
        return;
    c->header.is_marked = 1;
    if (c->header.kind == PAIR) {
        mark(c->body.first);
        mark(c->body.second);
    }
#ifndef BUGGY
    if (c->header.kind == BOX)
        mark(c->body.first);
#endif
}

static void sweep(void)
{
    for (cell *c = cells; c < cells + CELLS; c++) {
        if (!c->header.is_marked) {
            PC_SHADOW_FREE(&c->body, sizeof c->body);
            c->header.kind = FREE;
            c->header.next_free = free_cells;
            free_cells = c;
        }
        c->header.is_marked = 0;
    }
}

static cell *allocate(kind wanted)
{
    PC_WRITES_METADATA;
    if (!free_cells) {
        for (size_t i = 0; i < root_count; i++)
            mark(roots[i]);
        sweep();
    }
    cell *c = free_cells;
    if (!c)
        abort();
    free_cells = c->header.next_free;
    c->header.kind = wanted;
    PC_SHADOW_DATA(&c->body, sizeof c->body);
    c->body = (struct body){0};
    return c;
}

/* The program. */

/* NOLINTNEXTLINE(misc-no-recursion) */
static cell *build(int depth, long number)
{
    cell *c = allocate(depth ? PAIR : BOX);
    roots[root_count++] = c;
    if (depth) {
        c->body.first = build(depth - 1, number * 2);
        c->body.second = build(depth - 1, number * 2 + 1);
    } else {
        c->body.first = allocate(NUMBER);
        c->body.first->body.number = number;
    }
    root_count--;
    return c;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static unsigned long add_up(const cell *c, int depth)
{
    if (!depth)
        return (unsigned long)c->body.first->body.number;
    return add_up(c->body.first, depth - 1) + add_up(c->body.second, depth - 1);
}

int main(int argc, char **argv)
{
    long trees = argc > 1 ? strtol(argv[1], NULL, 10) : 22;
    unsigned long total = 0;
    cells = calloc(CELLS, sizeof *cells);
    if (!cells)
        return 1;
    for (size_t i = 0; i < CELLS; i++)
        PC_SHADOW_METADATA(&cells[i].header, sizeof cells[i].header);

    root_count = KEPT;
    for (long i = 0; i < trees; i++) {
        roots[i % KEPT] = build(DEPTH, i);
        for (size_t kept = 0; kept < KEPT && roots[kept]; kept++)
            total += add_up(roots[kept], DEPTH);
    }
    printf("%lu\n", total);
    free(cells);
    return 0;
}
