/* For host.c, as C or as C++. A comment names each finding that a call must have, on its line. */
#include "request.h"

#include <cloister/enclave.h>
#include <cloister/host_memory.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Unless the body is `used`, GCC 10 moves its loads into the caller. */
#define CALL(name)                        \
    static void name##_body(request *r);  \
    CLOISTER_ECALL(name, argument)        \
    {                                     \
        name##_body((request *)argument); \
    }                                     \
    __attribute__((noinline, used)) static void name##_body(request *r)

#define CHECK(start, size) (cloister_is_outside_enclave(start, size) ? (void)0 : abort())

/* A read that the optimiser must keep. */
#define FETCH(field) (*(volatile __typeof__(field) *)&(field))

static __thread volatile long sink;
static volatile size_t six = 6, limit = 16;
char inside[64];
request whole;

CALL(loads)
{
    sink = FETCH(r->total); /* finds unchecked-host-memory */
}

CALL(stores)
{
    r->total = 1; /* finds unchecked-host-memory */
}

CALL(only_updates)
{
    CHECK(r, sizeof *r);
    __atomic_fetch_add(&r->total, 1, __ATOMIC_SEQ_CST);
    __atomic_fetch_add(&r->total, 1, __ATOMIC_SEQ_CST);
    struct bits {
        unsigned low : 3, high : 5;
    } *bits = (struct bits *)&r->kind;
    bits->low = 1;
    bits->high = 2;
}

CALL(checks_first)
{
    CHECK(r, sizeof *r);
    sink = FETCH(r->size) + FETCH(r->kind) + r->packed.value;
    for (size_t i = 0; i < sizeof r->large; i++)
        sink = r->large.bytes[i];
}

CALL(checks_a_little)
{
    CHECK(&r->total, sizeof r->total);
    sink = r->total;
}

CALL(checks_too_little)
{
    CHECK(r->text, 5);
    sink = r->text[4];
    sink = r->text[5]; /* finds unchecked-host-memory */
}

CALL(checks_half_of_a_copy)
{
    CHECK(r->text, 8);
    memcpy(inside, r->text, limit); /* finds unchecked-host-memory */
}

CALL(checks_exactly_an_unaligned_field)
{
    CHECK((char *)&r->packed + 1, 8);
    sink = r->packed.value;
}

CALL(checks_the_wrong_way)
{
    if (!cloister_is_within_enclave(r, sizeof *r))
        sink = r->total; /* finds unchecked-host-memory */
}

CALL(measures)
{
    sink = (long)strlen(r->text); /* finds unchecked-host-memory */
}

CALL(prints)
{
    snprintf(inside, sizeof inside, "<%s>", r->text); /* finds unchecked-host-memory */
}

CALL(fills)
{
    memset(r->large.bytes, 0, six); /* finds unchecked-host-memory */
}

CALL(parses)
{
    sink = strtol(r->large.bytes, NULL, 10); /* finds unchecked-host-memory */
}

CALL(prints_what_it_checked)
{
    CHECK(r->text, 6);
    snprintf(inside, sizeof inside, "%s and %s", r->text, r->text);
}

CALL(duplicates_what_it_checked)
{
    CHECK(r->text, 6);
    char *copy = strdup(r->text);
    sink = copy[0];
    free(copy);
}

CALL(uses_the_helpers)
{
    unsigned size;
    cloister_copy_from_host(&size, &r->size, sizeof size);
    cloister_copy_string_from_host(inside, sizeof inside, r->text);
    cloister_copy_to_host(&r->total, inside, sizeof r->total);
    r->total = size;
    r->text[5] = 0;
    r->text[6] = 0; /* finds unchecked-host-memory */
}

CALL(copies_to_the_wrong_side)
{
    cloister_copy_from_host(&r->total, r->text, 8); /* finds unchecked-host-memory */
}

CALL(copies_structures)
{
    CHECK(r, sizeof *r);
    whole.large = r->large;
    whole.packed = r->packed;
}

CALL(tests_a_size_and_reads_it_again)
{
    CHECK(r, sizeof *r);
    if (FETCH(r->size) <= limit)                 /* the first fetch */
        memcpy(inside, r->text, FETCH(r->size)); /* finds double-fetch */
}

CALL(reads_again_only_if_too_large)
{
    CHECK(r, sizeof *r);
    if (FETCH(r->size) > limit)
        sink = FETCH(r->size);
}

CALL(reads_again_after_a_copy)
{
    CHECK(r, sizeof *r);
    sink = FETCH(r->size);
    memcpy(inside, r->text, six);
    sink = FETCH(r->size); /* finds double-fetch */
}

CALL(reads_again_after_another_field)
{
    CHECK(r, sizeof *r);
    if (FETCH(r->size) < 10 && !FETCH(r->kind))
        sink = FETCH(r->size); /* finds double-fetch */
}

CALL(reads_one_byte_again)
{
    CHECK(r, sizeof *r);
    sink = FETCH(r->total);
    sink = FETCH(r->text[0]);
    sink = ((volatile char *)&r->total)[7]; /* finds double-fetch */
}

CALL(copies_twice)
{
    cloister_copy_from_host(inside, r, 4);
    cloister_copy_from_host(inside, r, 32); /* finds double-fetch */
}

CALL(copies_and_then_reads)
{
    cloister_copy_from_host(inside, r, 32);
    sink = r->total; /* finds double-fetch */
}

CALL(reads_and_then_copies)
{
    CHECK(r->text, 1);
    sink = r->text[0];
    cloister_copy_string_from_host(inside, sizeof inside, r->text); /* finds double-fetch */
}

CALL(measures_and_then_copies)
{
    CHECK(r->text, sizeof r->text);
    size_t length = strnlen(r->text, limit);
    memcpy(inside, r->text, length); /* finds double-fetch */
}

CALL(prints_in_a_loop)
{
    CHECK(r->text, 6);
    for (size_t i = 0; i < six; i++)
        snprintf(inside, sizeof inside, "<%s>", r->text); /* finds double-fetch */
}

CALL(writes_between_reads)
{
    CHECK(r, sizeof *r);
    for (size_t i = 0; i < six; i++)
        FETCH(r->total) = FETCH(r->total) + 1;
    sink = FETCH(r->total);
}

CALL(shares_a_ring)
{
    CLOISTER_SHARED_WITH_HOST(r->text, 8);
    for (size_t i = 0; i < six; i++)
        sink = FETCH(r->text[7]);
    CLOISTER_NO_LONGER_SHARED(r->text, 4);
    sink = FETCH(r->text[4]);
    sink = FETCH(r->text[3]); /* finds unchecked-host-memory */
    sink = FETCH(r->text[8]); /* finds unchecked-host-memory */
    CLOISTER_NO_LONGER_SHARED(r->text, 8);
}

CALL(shares_for_good)
{
    CLOISTER_SHARED_WITH_HOST(r, sizeof *r);
}

CALL(is_given_a_new_mapping)
{
    cloister_call_host("map_now", &r);
    sink = r->total; /* finds unchecked-host-memory */
}

CALL(calls_out_and_back_in)
{
    CHECK(r, sizeof *r);
    sink = FETCH(r->size);
    cloister_call_host("call_back", r);
    sink = FETCH(r->kind);
    sink = FETCH(r->size); /* finds double-fetch */
}

CALL(inner_unchecked)
{
    sink = FETCH(r->size); /* finds unchecked-host-memory */
}

CALL(checks_only_outside_the_nested_call)
{
    CHECK(r, sizeof *r);
    r->kind = 1;
    cloister_call_host("call_back", r); /* has inner_unchecked's */
    r->kind = 0;
}

static void *work(void *r)
{
    checks_first_body((request *)r);
    return NULL;
}

CALL(starts_threads_that_check)
{
    pthread_t threads[2];
    for (size_t i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, r);
    for (size_t i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

CALL(overflows_inside)
{
    volatile char *block = (volatile char *)malloc(six);
    (void)r;
    block[six] = 1; /* finds overflow */
    free((void *)block);
}

CALL(tells_an_address)
{
    CHECK(r, sizeof *r);
    r->total = (long)&whole.size;
}

CLOISTER_ECALL(trusts_a_pointer, argument)
{
    *(volatile char *)argument = 1; /* the inward store */
}

CLOISTER_ECALL(copies_to_a_pointer, argument)
{
    memset(argument, 1, six);
}

CLOISTER_ECALL(checks_a_handle, argument)
{
    if (cloister_is_within_enclave(argument, 1))
        *(volatile char *)argument = 1;
}

CLOISTER_ECALL(refuses_a_pointer, argument)
{
    if (cloister_copy_to_host(argument, inside, 1) != OE_OK)
        FETCH(whole.size) = 1;
}

CLOISTER_ECALL(uses_its_own_variable, argument)
{
    FETCH(whole.size) = 1;
}
