/* Programs with no annotations. A scenario must give the findings that its comments name. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <strings.h>
#include <sys/uio.h>

static volatile uintptr_t sink;

static size_t hidden(size_t number)
{
    return (size_t)opaque((void *)number);
}

/* With no terminator. */
static NOINLINE char *letters(size_t size)
{
    return opaque(memset(opaque(malloc(size)), 'a', size)); /* the allocation */
}

SCENARIO(read_past_the_end)
{
    volatile char *block = letters(13);
    sink = (uintptr_t)block[12];
    sink = (uintptr_t)block[13]; /* finds overflow */
    free((char *)block);
}

SCENARIO(write_past_the_end)
{
    volatile char *block = letters(16);
    block[16] = 1; /* finds overflow */
    free((char *)block);
}

SCENARIO(word_across_the_end)
{
    char *block = letters(16);
    sink = *(volatile uintptr_t *)opaque(block + 8);
    sink = *(volatile uintptr_t *)opaque(block + 9); /* finds overflow */
    free(block);
}

SCENARIO(write_before_the_start)
{
    volatile char *block = letters(100);
    block[-1] = 1; /* finds underflow */
    free((char *)block);
}

SCENARIO(read_after_free)
{
    volatile char *block = letters(40);
    free(opaque((char *)block)); /* the free */
    sink = (uintptr_t)block[8];  /* finds use-after-free */
}

SCENARIO(write_after_free)
{
    volatile char *block = letters(5000);
    free(opaque((char *)block));
    block[4999] = 1; /* finds use-after-free */
    for (int i = 0; i < 1000; i++)
        free(letters(5000));
}

SCENARIO(use_after_realloc)
{
    volatile char *block = letters(40);
    volatile char *larger = realloc(opaque((char *)block), 400);
    larger[399] = larger[0];
    sink = (uintptr_t)block[0]; /* finds use-after-free */
    larger[400] = 0;            /* finds overflow */
    free((char *)larger);
}

SCENARIO(routines_read_too_far)
{
    char *block = letters(21);
    char room[64];
    sink = (uintptr_t)memcpy(opaque(room), block, hidden(22));  /* finds overflow */
    sink = (uintptr_t)memmove(opaque(room), block, hidden(22)); /* finds overflow */
    sink = (uintptr_t)memcmp(room, opaque(block), hidden(22));  /* finds overflow */
    sink = (uintptr_t)memchr(block, 'z', hidden(22));           /* finds overflow */
    sink = strlen(opaque(block));                               /* finds overflow */
    sink = strnlen(opaque(block), hidden(22));                  /* finds overflow */
    sink = (uintptr_t)strchr(opaque(block), 'z');               /* finds overflow */
    sink = (uintptr_t)strncmp(opaque(block), room, hidden(22)); /* finds overflow */
    sink = strspn(opaque(block), opaque("ab"));                 /* finds overflow */
    free(block);
}

SCENARIO(splitting_a_freed_string_is_one_finding)
{
    char *block = strdup("one two");
    free(opaque(block));
    sink = (uintptr_t)memmem(opaque(block), hidden(8), "x", 1); /* finds use-after-free */
    sink = (uintptr_t)strtok(opaque(block), "x");               /* finds use-after-free */
}

SCENARIO(routines_write_too_far)
{
    char *block = letters(5);
    sink = (uintptr_t)memset(block, 0, hidden(6));            /* finds overflow */
    sink = (uintptr_t)strcpy(opaque(block), opaque("12345")); /* finds overflow */
    sink = (uintptr_t)strncpy(opaque(block), "1", hidden(6)); /* finds overflow */
    sink = (uintptr_t)strcat(opaque(block), opaque("2345"));  /* finds overflow */
    free(block);
}

SCENARIO(system_calls_reach_too_far)
{
    char *block = letters(10);
    int file = open("/dev/zero", O_RDWR);
    struct iovec part = {block, 11};
    EXPECT(read(file, block, 10) == 10 && write(file, block, 10) == 10);
    sink = (uintptr_t)read(file, block, hidden(11));  /* finds overflow */
    sink = (uintptr_t)write(file, block, hidden(11)); /* finds overflow */
    sink = (uintptr_t)readv(file, &part, 1);          /* finds overflow */
    free(block);
}

SCENARIO(routines_on_exact_blocks_are_silent)
{
    char line[400];
    for (size_t size = 1; size < 150; size++) {
        char *text = letters(size);
        char *copy = letters(size);
        sink = strnlen(text, size) + (uintptr_t)memchr(text, 'z', size) +
               (uintptr_t)memrchr(text, 'z', size);
        sink = (uintptr_t)(memcmp(text, copy, size) + strncmp(text, copy, size) +
                           strncasecmp(text, copy, size));
        sink = (uintptr_t)memchr(text, 'a', hidden(1000)) +
               (uintptr_t)strncmp(text, opaque("b"), hidden(1000));
        text[size - 1] = 0;
        sink = strlen(strcpy(copy, text)) + (uintptr_t)strcmp(text, opaque(copy)) +
               (uintptr_t)strrchr(text, 'a');
        sink = (uintptr_t)strchr(text, 'z') + (uintptr_t)strstr(text, opaque("az")) +
               strcspn(text, opaque("xyz"));
        sink = (uintptr_t)snprintf(line, sizeof line, "%s %.3s", text, copy) +
               (uintptr_t)strtol(text, NULL, 16);
        sink = (uintptr_t)strcasecmp(text, copy) + (uintptr_t)strpbrk(text, opaque("xy")) +
               (uintptr_t)strtok(copy, opaque("x"));
        free(opaque(strdup(text)));
        free(text);
        free(copy);
    }
}

static void *churn(void *argument)
{
    char *blocks[64] = {0};
    for (size_t i = 0; i < 6000; i++) {
        size_t size = i * 7919 % (i % 50 ? 300 : 300000) + 1;
        char **slot = &blocks[i * 31 % 64];
        if (i % 3)
            free(*slot);
        *slot = i % 3 == 0   ? realloc(*slot, size)
                : i % 3 == 1 ? calloc(size, 1)
                             : aligned_alloc(64, size);
        ((volatile char *)*slot)[size - 1] = **slot = 1;
    }
    for (size_t i = 0; i < 64; i++)
        free(blocks[i]);
    return argument;
}

SCENARIO(threads_that_churn_are_silent)
{
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, churn, NULL));
    churn(NULL);
    pthread_join(thread, NULL);
}
