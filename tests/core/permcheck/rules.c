/* Annotated programs. A scenario must give the findings that its comments name, and no others. */
#include "support/scenario.h"

#include <cloister/permcheck.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdint.h>
#include <sys/mman.h>

typedef uint64_t __attribute__((aligned(1), may_alias)) loose_word;
typedef char __attribute__((vector_size(16), aligned(1), may_alias)) vector;

static _Alignas(64) char memory[256];
static volatile uint64_t sink;
static jmp_buf escape;

static volatile char *at(size_t offset)
{
    return opaque(memory + offset);
}

static void close_byte(size_t offset, int value)
{
    EXPECT(!pc_init_map(2));
    EXPECT(!pc_set_byte(2, at(offset), value)); /* the mark */
}

SCENARIO(read_only)
{
    close_byte(13, PC_READ);
    sink = *at(13);
    *at(12) = *at(14) = 1;
    *at(13) = 1; /* finds invalid-write */
}

SCENARIO(write_only)
{
    close_byte(13, PC_WRITE);
    *at(13) = 1;
    sink = *at(13); /* finds invalid-read */
}

SCENARIO(unaligned_accesses_are_exact)
{
    close_byte(64, 0);
    sink = *(volatile loose_word *)at(56) + *(volatile loose_word *)at(65);
    sink = *(volatile loose_word *)at(57); /* finds invalid-read */
    sink = *(volatile loose_word *)at(64); /* finds invalid-read */
    *(volatile vector *)at(48) = (vector){0};
    *(volatile vector *)at(49) = (vector){0}; /* finds invalid-write */
}

SCENARIO(atomics)
{
    int expected = 0;
    close_byte(19, PC_READ);
    sink = (uint64_t)__atomic_load_n((volatile int *)at(16), __ATOMIC_SEQ_CST);
    __atomic_fetch_add((volatile int *)at(16), 1, __ATOMIC_SEQ_CST); /* finds invalid-write */
    volatile int *word = (volatile int *)at(16);
    __atomic_compare_exchange_n(word, &expected, 2, 0, 5, 5); /* finds invalid-write */
}

SCENARIO(maps_that_are_off_or_gone_forbid_nothing)
{
    close_byte(8, 0);
    EXPECT(!pc_init_map(5) && !pc_set_byte(5, at(9), 0) && !pc_turn_off_map(2));
    *at(8) = 1;
    *at(9) = 1; /* finds invalid-write */
    EXPECT(!pc_turn_on_map(2));
    *at(8) = 2; /* finds invalid-write */
    EXPECT(!pc_destroy_map(2) && !pc_init_map(2));
    *at(8) = 3;
}

SCENARIO(a_loop_gives_one_finding)
{
    PC_SHADOW_FREE(memory, sizeof memory);
    for (size_t i = 0; i < sizeof memory; i++)
        *at(i) = 1; /* finds invalid-write */
    PC_SHADOW_DATA(memory, sizeof memory);
    *at(7) = 1;
}

SCENARIO(barriers_nest)
{
    PC_SHADOW_METADATA(memory, 16);
    PC_SHADOW_FREE(memory + 16, 1);
    {
        PC_READS_METADATA;
        sink = *at(0);
        *at(0) = 1; /* finds invalid-write */
        {
            PC_WRITES_METADATA;
            *at(1) = *at(100);
            sink = *at(16); /* finds invalid-read */
        }
        sink = *at(2);
        *at(2) = 1; /* finds invalid-write */
    }
    sink = *at(15); /* finds invalid-read */
}

static NOINLINE void write_and_jump(void)
{
    char guarded[40];
    PC_WRITES_METADATA;
    *at(0) = (char)(opaque(guarded) != NULL);
    longjmp(escape, 1);
}

static NOINLINE void use_the_stack(void)
{
    char large[1024];
    memset(opaque(large), 0, sizeof large);
}

SCENARIO(longjmp_leaves_only_the_barriers_that_it_passes)
{
    PC_SHADOW_METADATA(memory, 16);
    {
        PC_READS_METADATA;
        if (!setjmp(escape))
            write_and_jump();
        use_the_stack();
        sink = *at(0);
        *at(0) = 1; /* finds invalid-write */
    }
    if (!setjmp(escape)) {
        PC_READS_METADATA;
        write_and_jump();
    }
    sink = *at(0); /* finds invalid-read */
}

static void *read_metadata(void *argument)
{
    {
        PC_READS_METADATA;
        sink = *at(0);
    }
    sink = *at(1); /* in another thread */
    return argument;
}

SCENARIO(a_barrier_is_for_one_thread) /* finds invalid-read at "in another thread" */
{
    pthread_t thread;
    PC_SHADOW_METADATA(memory, 16);
    PC_WRITES_METADATA;
    EXPECT(!pthread_create(&thread, NULL, read_metadata, NULL) && !pthread_join(thread, NULL));
    *at(0) = 1;
}

SCENARIO(typestates)
{
    enum { YOUNG = 1, OLD, DEAD };
    EXPECT(!pc_init_map(0) && !pc_name_state(0, YOUNG, "young") && !pc_name_state(0, DEAD, "dead"));
    EXPECT(!pc_allow_transition(0, 0, YOUNG) && !pc_allow_transition(0, YOUNG, OLD));
    EXPECT(!pc_set_range(0, memory, 32, PC_STATE(YOUNG)));
    EXPECT(!pc_set_range(0, memory, 16, PC_STATE(OLD) | PC_READ));
    {
        PC_TOUCHES_STATES(0, PC_IN(YOUNG));
        *at(20) = *at(100);
        sink = *at(0); /* finds invalid-read */
    }
    sink = *at(0);
    int result = pc_set_range(0, memory + 16, 4, PC_STATE(DEAD)); /* finds bad-transition */
    EXPECT(result == PC_BAD_TRANSITION);
}

SCENARIO(routines_obey_maps)
{
    char *text = strcpy(opaque(memory), "0123456789");
    close_byte(11, 0);
    sink = strlen(opaque(text));
    sink =
        (uintptr_t)memset(opaque(text), 'a', (size_t)opaque((void *)12)); /* finds invalid-write */
    sink = strlen(opaque(text));                                          /* finds invalid-read */
}

static NOINLINE void called_by_generated_code(void)
{
    *at(3) = 1; /* under generated code */
}

SCENARIO(generated_code_is_named) /* finds invalid-write at "under generated code" */
{
    /* push %rbp; mov %rsp, %rbp; call *%rdi; pop %rbp; ret */
    static const unsigned char code[] = {0x55, 0x48, 0x89, 0xe5, 0xff, 0xd7, 0x5d, 0xc3};
    char *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    memcpy(page, code, sizeof code);
    EXPECT(!mprotect(page, 4096, PROT_READ | PROT_EXEC));
    EXPECT(!pc_new_function("stale", page, 8) && !pc_new_function("jit \"<f>\" é", page, 8));
    close_byte(3, 0);
    ((void (*)(void (*)(void)))page)(called_by_generated_code);
    munmap(page, 4096);
}

SCENARIO(marks_end_with_their_mapping_or_a_realloc)
{
    for (int i = 0; i < 2; i++) {
        volatile char *page =
            mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        page[5] = 1;
        PC_SHADOW_FREE(page, 100);
        munmap((void *)page, 4096);
    }
    char *block = malloc(64);
    PC_SHADOW_METADATA(block, 16);
    free(opaque(realloc(block, 128)));
}

/* From one place, so that all but the first are from a known stack. */
static void mark_each_free(volatile char *const *cells, size_t count)
{
    for (volatile size_t i = 0; i < count; i++)
        PC_SHADOW_FREE(cells[i], 24);
}

/* Setting several whole pages gives up their labels' memory, which another page or map then gets.
 */
SCENARIO(small_marks_follow_a_page_that_was_set_whole)
{
    volatile char *page =
        mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mark_each_free((volatile char *const[]){page, page + 32, page + 64}, 3);
    PC_SHADOW_DATA(page, 8192);
    PC_SHADOW_METADATA(page + 4096, 60);
    PC_SHADOW_DATA(page, 16);
    sink = page[0] + page[40];
    sink = page[4096]; /* finds invalid-read */
    mark_each_free((volatile char *const[]){page, page + 32, page + 64}, 3);
    sink = page[24] + page[88];
    sink = page[72]; /* finds invalid-read */
}

SCENARIO(small_marks_go_on_where_there_is_no_summary)
{
    volatile char *page =
        mmap(NULL, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    volatile char *far = (char *)((uintptr_t)1 << 55);
    mark_each_free((volatile char *const[]){page, page + 32, page + 64}, 3);
    PC_SHADOW_DATA(page, 8192);
    mark_each_free((volatile char *const[]){far, far + 32, far + 64}, 3);
    sink = page[0];
}

SCENARIO(marks_end_with_their_block)
{
    for (int i = 0; i < 5000; i++) {
        volatile char *block = malloc(100);
        block[0] = block[99] = 1;
        PC_SHADOW_FREE(block, 100);
        PC_SHADOW_DATA(block, 50);
        if (i % 2)
            PC_SHADOW_DATA(block, 100);
        free((void *)block);
    }
}
