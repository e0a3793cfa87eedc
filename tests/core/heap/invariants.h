#ifndef TESTS_HEAP_INVARIANTS_H
#define TESTS_HEAP_INVARIANTS_H

/* Walks the whole heap, while no other thread is using it. Returns what is wrong, or NULL. */
const char *heap_violation(void);

#endif
