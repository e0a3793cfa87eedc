/* What the binary engine does in its own way must end as on the processor, and hide no bug. A
 * scenario must give the findings that its comments name. */
#include "support/scenario.h"

#include <cloister/permcheck.h>
#include <stdint.h>
#include <sys/mman.h>

enum { SIZE = 200000 };

typedef struct cursors {
    char *to;
    const char *from;
    size_t left;
} cursors;

#define REPEAT(instruction, c)                                      \
    __asm__ volatile("" instruction                                 \
                     : "+D"((c).to), "+S"((c).from), "+c"((c).left) \
                     : "a"(WORD)                                    \
                     : "memory")
#define WORD UINT64_C(0x0807060504030201)

static char *numbered_block(size_t size)
{
    char *block = opaque(malloc(size));
    for (size_t i = 0; i < size; i++)
        ((volatile char *)block)[i] = (char)(i % 251);
    return block;
}

SCENARIO(long_repeats_end_where_they_should)
{
    char *block = numbered_block(SIZE);
    char *copy = opaque(calloc(1, SIZE));
    cursors c = {copy + 1, block, SIZE - 2};
    REPEAT("rep movsb", c);
    EXPECT(c.to == copy + SIZE - 1 && c.from == block + SIZE - 2 && !c.left);
    EXPECT(!copy[0] && copy[SIZE - 2] == block[SIZE - 3] && !copy[SIZE - 1]);
    c = (cursors){copy + 3, NULL, SIZE / 8 - 1};
    REPEAT("rep stosq", c);
    EXPECT(c.to == copy + SIZE - 5 && !c.from && !c.left);
    for (size_t i = 3; i < SIZE - 5; i++)
        EXPECT(copy[i] == (char)((i - 3) % 8 + 1));
    free(block);
    free(copy);
}

SCENARIO(repeats_that_overlap_or_go_backwards)
{
    char *block = numbered_block(1000);
    cursors c = {block + 3, block, 500};
    REPEAT("rep movsb", c);
    for (size_t i = 0; i < 503; i++)
        EXPECT(block[i] == (char)(i % 3));
    c = (cursors){block + 900, NULL, 100};
    REPEAT("std; rep stosb; cld", c);
    EXPECT(c.to == block + 800 && block[800] == 800 % 251 && block[801] == 1 && block[900] == 1);
    EXPECT(block[901] == (char)(901 % 251));
    free(block);
}

SCENARIO(a_closed_byte_in_the_middle_of_a_repeat)
{
    char *block = numbered_block(SIZE);
    char *copy = opaque(malloc(SIZE));
    PC_SHADOW_FREE(block + 70001, 1);
    cursors c = {copy, block, SIZE / 8};
    REPEAT("rep movsq", c); /* finds invalid-read */
    EXPECT(copy[SIZE - 1] == (char)((SIZE - 1) % 251));
    c = (cursors){block, NULL, SIZE};
    REPEAT("rep stosb", c); /* finds invalid-write */
    free(block);
    free(copy);
}

SCENARIO(a_repeat_that_runs_into_a_closed_page)
{
    char *pages = mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    cursors c = {pages, NULL, 8192};
    REPEAT("rep stosb", c);
    EXPECT(!mprotect(pages + 4096, 4096, PROT_READ));
    c = (cursors){pages, NULL, 4097};
    REPEAT("rep stosb", c); /* finds crash */
}

/* In an enclave whose heap may grow, these pages come on demand. */
SCENARIO(a_repeat_that_resumes_after_faults_loses_nothing)
{
    const size_t size = 16 << 20;
    char *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    cursors c = {pages + size / 2, NULL, SIZE};
    REPEAT("rep stosb", c);
    EXPECT(c.to == pages + size / 2 + SIZE && c.to[-1] == 1);
}

SCENARIO(a_search_stops_at_its_byte)
{
    char *block = numbered_block(100);
    cursors c = {block, NULL, 100};
    REPEAT("repne scasb", c);
    EXPECT(c.to == block + 2 && c.left == 98);
    free(block);
}

SCENARIO(bulk_routines_give_their_results)
{
    int (*volatile compare)(const void *, const void *, size_t) = memcmp;
    void *(*volatile move)(void *, const void *, size_t) = memmove;
    void *(*volatile fill)(void *, int, size_t) = memset;
    for (size_t size = 0; size < 40; size++) {
        char *left = numbered_block(size + 1);
        char *right = numbered_block(size + 1);
        right[size] = (char)0xf0;
        EXPECT(!compare(left, right, size) && compare(left, right, size + 1) < 0);
        left[size / 2] = (char)0xff;
        EXPECT(compare(left, right, size + 1) > 0);
        EXPECT(move(right + 1, right, size) == right + 1 &&
               (!size || right[size] == (char)size - 1));
        EXPECT(move(right, right + 1, size) == right &&
               (!size || right[size - 1] == (char)size - 1));
        left[size] = 1;
        EXPECT(fill(left, 0x1ab, size) == left && left[size] == 1);
        EXPECT(!size || left[size - 1] == (char)0xab);
        free(left);
        free(right);
    }
}

/* Valgrind has the sums in registers while the checks of the last two loads look further. */
SCENARIO(registers_outlast_a_closer_look)
{
    PC_READS_METADATA;
    long *words = opaque(malloc(8 * sizeof *words));
    for (long i = 0; i < 8; i++)
        words[i] = 1 << i;
    PC_SHADOW_METADATA(words + 6, sizeof *words);
    long a = 0, b = 0, c = 0, d = 0;
    double x = 1.5, y = 2.5;
    __asm__ volatile("add (%6), %0; add 8(%6), %1; add 16(%6), %2; add 24(%6), %3;"
                     "addsd %4, %4; addsd %5, %5; add 48(%6), %0; add 56(%6), %1;"
                     "add %0, %2; add %1, %3; addsd %4, %5"
                     : "+&r"(a), "+&r"(b), "+&r"(c), "+&r"(d), "+x"(x), "+x"(y)
                     : "r"(words)
                     : "memory", "cc");
    EXPECT(a == 65 && b == 130 && c == 69 && d == 138 && x == 3 && y == 8);
    free(words);
}

SCENARIO(offsets_of_every_reach)
{
    char *block = opaque(malloc(1000));
    volatile uint16_t sum = 0; /* Valgrind drops a load that is not used */
#define READ(offset, base) \
    __asm__ volatile("addw " #offset "(%1), %0" : "+r"(sum) : "r"(base) : "cc")
    READ(998, block);
    READ(-128, block + 128);
    READ(127, block + 871);
    READ(128, block + 871);  /* finds overflow */
    READ(-129, block + 128); /* finds underflow */
    READ(-0x80000000, (uintptr_t)block + 0x80000000);
    READ(0x7fffffff, (uintptr_t)block + 999 - 0x7fffffff); /* finds overflow */
    free(block);
}

SCENARIO(a_narrow_write_keeps_the_rest_of_its_register)
{
    uint64_t word = (uint64_t)opaque((void *)WORD);
    __asm__ volatile("rolw $8, %w0; jmp 1f; 1: addb $0xff, %b0; incb %h0" : "+Q"(word) : : "cc");
    EXPECT(word == UINT64_C(0x0807060504030201));
    __asm__ volatile("movw $-1, %w0; movb $0, %b0" : "+Q"(word));
    EXPECT(word == UINT64_C(0x080706050403ff00));
}
