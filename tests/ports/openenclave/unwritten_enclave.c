/* For unwritten_host.c. Each function has a bug until `fix` is called. */
#include "unwritten.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool oe_is_outside_enclave(const void *start, size_t size);
int hear(const struct reply *in);
int hear_bytes(const void *bytes, size_t size);
int fill(int *result, void *bytes, size_t size, const char *text);

static bool is_fixed;

static __attribute__((noinline)) void prepare(struct reply *r)
{
    if (is_fixed)
        memset(r, 0, sizeof *r);
    __asm__ volatile("" : : "r"(r) : "memory");
    r->ok = 1;
    r->total = 2;
}

void fix(void)
{
    is_fixed = true;
}

int answer(int question, char *name, struct reply *out)
{
    struct reply r;
    prepare(&r);
    name[0] = 'n';
    memcpy(out, &r, sizeof r);
    return question;
}

struct reply answer_by_value(void)
{
    struct reply r;
    prepare(&r);
    return r;
}

void store(struct reply *out)
{
    struct reply r;
    prepare(&r);
    if (oe_is_outside_enclave(out, sizeof *out))
        memcpy(out, &r, sizeof r);
}

void tell(void)
{
    struct reply r;
    prepare(&r);
    hear(&r); /* the structure */
    char *block = malloc(64);
    memset(block, 1, is_fixed ? 64 : 24);
    hear_bytes(block, 64); /* the block */
    free(block);
}

void describe(char *first, char *text)
{
    char *block = malloc(40);
    memset(block, 1, is_fixed ? 40 : 10);
    first[0] = 1;
    memcpy(text, block, 40);
    free(block);
}

void list_all(struct list *all)
{
    *all = (struct list){40, malloc(40)};
    memset(all->bytes, 1, 40);
    char *volatile unset = malloc(8);
    if (!is_fixed)
        memcpy(all->bytes + 16, unset, 8);
    free(unset);
}

void print(void)
{
    struct reply r;
    prepare(&r);
    fwrite(&r, sizeof r, 1, stdout); /* the stream */
    fflush(stdout);
}

int decide(const char *text)
{
    int filled;
    char *block = malloc(32);
    fill(&filled, block, is_fixed ? 32 : 8, text);
    if (block[20]) /* the branch */
        printf("%s %d\n", text, filled);
    free(block);
    return filled;
}
