/* The enclave of host_memory.edl. A comment names each finding that a call must have, on its line.
 * It declares what it needs of the SDK and the stubs, so that the linters can do without them. */
#include "core/permcheck/hostmemory/request.h"

#include <cloister/host_memory.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static struct {
    const char *name;
    void (*run)(request *r);
} calls[32];
static size_t call_count;

#define CALL(call)                                            \
    static void call(request *r);                             \
    __attribute__((constructor)) static void add_##call(void) \
    {                                                         \
        calls[call_count].name = #call;                       \
        calls[call_count++].run = call;                       \
    }                                                         \
    static void call(request *r)

#define CHECK(start, size) (oe_is_outside_enclave(start, size) ? (void)0 : abort())
#define FETCH(field) (*(volatile __typeof__(field) *)&(field))

struct list {
    size_t count;
    int *items;
};

struct lists {
    size_t count;
    struct list *each;
};

extern bool oe_edger8r_secure_unserialize;
bool oe_is_outside_enclave(const void *start, size_t size);
void *oe_memcpy_with_barrier(void *to, const void *from, size_t size);
void *oe_host_calloc(size_t count, size_t size);
void oe_host_free(void *block);
int host_last(int *result, struct lists *lists);
int host_turn(int *result, const char *from, char *to, char *both, size_t size, char *text);

static volatile long sink;
static volatile size_t limit = 16;
char inside[64];
static int failures;

static void turn_on_host(const char *from, size_t size)
{
    char *to = malloc(size);
    char *both = calloc(1, size);
    char text[] = "a";
    int first;
    failures += host_turn(&first, from, to, both, size, text) || first != 'a' || text[0] != 'b' ||
                both[0] != 'h';
    free(to);
    free(both);
}

CALL(loads)
{
    sink = r->total; /* finds unchecked-host-memory */
}

CALL(checks_first)
{
    CHECK(r, sizeof *r);
    r->total = r->size + r->packed.value;
}

CALL(checks_too_little)
{
    CHECK(r->text, 8);
    memcpy(inside, r->text, limit); /* finds unchecked-host-memory */
}

CALL(tests_a_size_and_reads_it_again)
{
    CHECK(r, sizeof *r);
    if (FETCH(r->size) <= limit)
        memcpy(inside, r->text, FETCH(r->size)); /* finds double-fetch */
}

CALL(copies_with_the_sdk)
{
    oe_memcpy_with_barrier(r->large.bytes, inside, 5); /* finds unchecked-host-memory */
    CHECK(r, sizeof *r);
    sink = FETCH(r->size);
    oe_memcpy_with_barrier(inside, r, 8); /* finds double-fetch */
}

CALL(prints_what_it_checked)
{
    CHECK(r, sizeof *r);
    printf("<%s>\n", r->text);
    failures += write(STDOUT_FILENO, r->large.bytes, 0) != 0;
    memcpy(r->large.bytes, "ok\n", 3);
    failures += write(STDOUT_FILENO, r->large.bytes, 3) != 3;
}

CALL(calls_the_host)
{
    static const char large[100000] = "hello";
    (void)r;
    for (int i = 0; i < 4; i++) {
        oe_edger8r_secure_unserialize = i % 2;
        turn_on_host(large, i < 2 ? 5 : sizeof large);
    }
}

CALL(passes_nested_lists)
{
    (void)r;
    int last;
    struct list each[] = {{1, (int[]){3}}, {2, (int[]){4, 5}}};
    failures += host_last(&last, &(struct lists){2, each}) || last != 5;
}

CALL(uses_a_block_of_the_hosts)
{
    (void)r;
    volatile unsigned char *block = oe_host_calloc(1, 8);
    sink = block[7];
    sink = block[8]; /* finds unchecked-host-memory */
    oe_host_free((void *)block);
}

CALL(shares_a_ring)
{
    CLOISTER_SHARED_WITH_HOST(r, 4);
    for (size_t i = 0; i < limit; i++)
        sink = FETCH(r->size);
    CLOISTER_NO_LONGER_SHARED(r, 4);
    sink = FETCH(r->size); /* finds unchecked-host-memory */
}

static void passes_it_on(request *r)
{
    turn_on_host(r->text, 6);
}

static void prints(request *r)
{
    snprintf(inside, sizeof inside, "<%s>", r->text);
}

static void prints_twice(request *r)
{
    if (!oe_is_outside_enclave(r->text, 6))
        return;
    snprintf(inside, sizeof inside, "<%s>", r->text);
    snprintf(inside, sizeof inside, "[%s]", r->text);
}

int act(const char *name, void *argument)
{
    void (*run)(request *) = !strcmp(name, "prints") ? prints : passes_it_on;
    run = !strcmp(name, "prints_twice") ? prints_twice : run;
    for (size_t i = 0; i < call_count; i++)
        run = !strcmp(name, calls[i].name) ? calls[i].run : run;
    run(argument);
    return failures;
}

void turn(const char *from, char *to, char *both, size_t size, char *text, struct list *list)
{
    memcpy(to, both, size);
    memcpy(both, from, size);
    text[0]++;
    *list = (struct list){2, calloc(2, sizeof(int))};
    list->items[1] = 7;
}
