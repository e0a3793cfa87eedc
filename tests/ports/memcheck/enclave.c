/* For host.c. Each way across the boundary has a bug, and a twin that is correct. */
#include <cloister/enclave.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct reply {
    char ok;
    long total;
};

static int is_fixed;

static __attribute__((noinline)) void fill(struct reply *r)
{
    if (is_fixed)
        memset(r, 0, sizeof *r);
    __asm__ volatile("" : : "r"(r) : "memory");
    r->ok = 1;
    r->total = 2;
}

/* An assignment need not copy padding. */
static __attribute__((noinline)) void store(void *to, const struct reply *r)
{
    memcpy(to, r, sizeof *r);
}

CLOISTER_ECALL(fix, unused)
{
    is_fixed = 1;
}

CLOISTER_ECALL(copies, out)
{
    struct reply r;
    fill(&r);
    cloister_copy_to_host(out, &r, sizeof r); /* the copy */
}

CLOISTER_ECALL(stores_at_its_argument, out)
{
    struct reply r;
    fill(&r);
    store(out, &r);
}

CLOISTER_ECALL(stores_after_a_check, in)
{
    struct reply r;
    void *out = *(void **)in;
    fill(&r);
    if (cloister_is_outside_enclave(out, sizeof r))
        store(out, &r);
}

CLOISTER_ECALL(stores_anywhere, in)
{
    struct reply r;
    fill(&r);
    cloister_call_host("litter", NULL);
    store(*(void **)in, &r);
}

CLOISTER_ECALL(hands_over_a_block, unused)
{
    char *block = malloc(64);
    memset(block, 1, is_fixed ? 64 : 16);
    cloister_call_host("read_64", block); /* the block */
    free(block);
}

CLOISTER_ECALL(hands_over_a_variable, unused)
{
    char before[40];
    struct reply r;
    char after[40];
    __asm__ volatile("" : : "r"(before), "r"(after) : "memory");
    fill(&r);
    cloister_call_host("ignore", &r); /* the variable */
    __asm__ volatile("" : : "r"(before), "r"(after) : "memory");
}

/* Its first two bytes could be a string. */
CLOISTER_ECALL(hands_over_a_small_tag, unused)
{
    struct tagged {
        short tag;
        long value;
    } t;
    if (is_fixed)
        memset(&t, 0, sizeof t);
    t.tag = 'a';
    t.value = 2;
    cloister_call_host("ignore", &t);
}

CLOISTER_ECALL(hands_over_a_pointer, unused)
{
    char *block = malloc(64);
    memset(block, 1, is_fixed ? 64 : 16);
    cloister_call_host("read_64_through", &block);
    free(block);
}

CLOISTER_ECALL(is_innocent, in)
{
    char text[100];
    char *answer = malloc(100);
    struct reply r;
    snprintf(text, sizeof text, "%s", "hello");
    cloister_call_host("ignore", text);
    cloister_call_host("write_8", answer);
    cloister_call_host("ignore", NULL);
    r.total = 5;
    cloister_call_host("ignore", &r.total);
    cloister_copy_from_host(text, in, sizeof r); /* which the host has not written either */
    cloister_copy_to_host(in, text, sizeof r);
    free(answer);
}
