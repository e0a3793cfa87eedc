/* Each file here is a program of cases, and each case has one bug and a correct twin:
 *
 *     PROGRAM bug NAME
 *     PROGRAM twin NAME...
 *
 * Outside callers.c, a bug makes one bad access or call, and does too little damage to lead to
 * another. */
#ifndef BENCH_BUGS_BUG_H
#define BENCH_BUGS_BUG_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct bug_case {
    const char *name;
    void (*run)(void);
    struct bug_case *next;
} bug_case;

static bug_case *cases;
static bool buggy;

#define NOINLINE __attribute__((noinline))
#define COUNT(array) (sizeof(array) / sizeof(array)[0])

/* BUG(name, "kind of each finding", NEED...) opens a case. bug_corpus.py reads that line from the
 * source, and lists what a case can need. */
#define BUG(name, ...)                                          \
    static NOINLINE void name(void);                            \
    __attribute__((constructor)) static void enter_##name(void) \
    {                                                           \
        static bug_case entry = {#name, name, NULL};            \
        entry.next = cases;                                     \
        cases = &entry;                                         \
    }                                                           \
    static void name(void)

#define REQUIRE(condition) ((condition) ? (void)0 : requirement_failed(#condition, __LINE__))

__attribute__((noreturn)) static inline void requirement_failed(const char *condition, int line)
{
    fprintf(stderr, "line %d requires %s\n", line, condition);
    _exit(3);
}

static uintptr_t identity(uintptr_t value)
{
    return value;
}

static uintptr_t (*volatile unknown_function)(uintptr_t) = identity;

/* The same integer or pointer, as if from another file: the optimiser knows nothing of it, and must
 * take what it points to as read and written. Inline assembly would do that too, but Clang checks
 * no use after return in a function that has some. */
#define OPAQUE(value) ((__typeof__((value) + 0))unknown_function((uintptr_t)(value)))

#define USE(value) ((void)OPAQUE(value))

/* The first in the twin, and the second in the bug. */
#define RIGHT_OR(right, wrong) OPAQUE(buggy ? (wrong) : (right))

static inline void *zeroed(size_t size)
{
    void *block = calloc(1, OPAQUE(size));
    REQUIRE(block);
    return OPAQUE((char *)block);
}

static inline void release(void *block)
{
    free(OPAQUE((char *)block));
}

/* A block's owner has two places to free it, around its last use. The bug takes the first. */
static inline void release_if_buggy(void *block)
{
    if (buggy)
        release(block);
}

static inline void release_unless_buggy(void *block)
{
    if (!buggy)
        release(block);
}

static inline char *copy_of(const char *text)
{
    size_t size = strlen(text) + 1;
    return OPAQUE((char *)memcpy(zeroed(size), text, size));
}

/* A copy that in the bug has no terminator, as when a field is cut out of a message. */
static inline char *field_of(const char *text)
{
    size_t size = strlen(text) + !buggy;
    return OPAQUE((char *)memcpy(zeroed(size), text, size));
}

int main(int count, char **words)
{
    if (count < 3 || (strcmp(words[1], "bug") != 0 && strcmp(words[1], "twin") != 0)) {
        fprintf(stderr, "usage: %s bug|twin NAME...\n", words[0]);
        for (const bug_case *each = cases; each; each = each->next)
            puts(each->name);
        return 2;
    }
    buggy = strcmp(words[1], "bug") == 0;
    for (int i = 2; i < count; i++) {
        const bug_case *named = cases;
        while (named && strcmp(named->name, words[i]) != 0)
            named = named->next;
        REQUIRE(named);
        named->run();
    }
    return 0;
}

#endif
