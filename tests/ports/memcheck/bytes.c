/* Bytes that were never written, in an enclave or an ordinary program. A scenario must give the
 * findings that its comments name. Valgrind starts slowly, so each has several. */
#include "support/scenario.h"

#include <cloister/written.h>
#include <fcntl.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <ucontext.h>

struct reply {
    char ok;
    long total;
};

typedef struct {
    int kind;
    struct {
        short length;
        int sum;
    } parts[2];
    char last;
} message;

struct flags {
    unsigned is_set : 1, is_unset : 1, level : 5;
};

static volatile int sink;
static int nowhere;

static NOINLINE void note(void)
{
    sink++;
}

static void open_nowhere(void)
{
    EXPECT((nowhere = open("/dev/null", O_WRONLY)) >= 0);
}

static NOINLINE void use_a_local(void)
{
    int local[4];
    int *values = opaque(local);
    values[0] = 1;
    if (values[0])
        note();
    if (values[1]) /* finds uninitialised-use */
        note();
}

static NOINLINE void use_blocks(void)
{
    static volatile int table[256];
    unsigned char *block = opaque(malloc(40)); /* the allocation */
    sink = table[block[3]];                    /* finds uninitialised-use */
    unsigned char *copy = opaque(calloc(1, 40));
    memcpy(copy, block, 20);
    if (((unsigned char *)opaque(copy))[30])
        note();
    if (copy[10]) /* finds uninitialised-use */
        note();
    free(block), free(copy);
}

static NOINLINE void use_after_growing(size_t size)
{
    char *block = malloc(size);
    memset(block, 1, size - 1);
    block = opaque(realloc(opaque(block), 3 * size));
    if (block[size - 2])
        note();
    if (size < 100 && block[size - 1]) /* finds uninitialised-use */
        note();
    if (size < 100 && block[size]) /* finds uninitialised-use */
        note();
    if (size > 100 && block[size - 1]) /* finds uninitialised-use */
        note();
    if (size > 100 && block[2 * size]) /* finds uninitialised-use */
        note();
    free(block);
}

static NOINLINE void use_bit_fields(void)
{
    struct flags *f = opaque(malloc(sizeof *f));
    f->is_set = 1;
    f->level = 9;
    if (((struct flags *)opaque(f))->is_set)
        note();
    if (((struct flags *)opaque(f))->level == 9)
        note();
    if (((struct flags *)opaque(f))->is_unset) /* finds uninitialised-use */
        note();
    free(f);
}

static void *use_on_a_thread(void *block)
{
    if (*(char *)block) /* finds uninitialised-use */
        note();
    return NULL;
}

static NOINLINE void use_in_the_c_library(void)
{
    char text[32];
    int *number = opaque(malloc(sizeof *number));
    snprintf(text, sizeof text, "%d", *number); /* finds uninitialised-use */
    opaque(text);
    free(number);
}

SCENARIO(uses)
{
    pthread_t thread;
    use_a_local();
    use_blocks();
    use_after_growing(50);
    use_after_growing(200000);
    use_bit_fields();
    use_in_the_c_library();
    void *block = opaque(malloc(8));
    EXPECT(!pthread_create(&thread, NULL, use_on_a_thread, block) && !pthread_join(thread, NULL));
    free(block);
}

static NOINLINE void write_padding(void)
{
    struct reply r;
    r.ok = 1;
    r.total = 2;
    EXPECT(write(nowhere, &r, sizeof r) > 0); /* finds uninitialised-output */ /* padded */
}

static NOINLINE void write_nested_padding(void)
{
    message *m = opaque(malloc(sizeof *m));
    m->kind = 1;
    m->last = 1;
    m->parts[0].length = m->parts[1].length = 2;
    m->parts[0].sum = 3;
    FILE *stream = fopen("/dev/null", "w");
    fwrite(m, sizeof *m, 1, stream); /* finds uninitialised-output */ /* nested */
    fclose(stream);
    free(m);
}

static NOINLINE void write_bit_fields(void)
{
    struct flags *f = opaque(malloc(sizeof *f));
    f->is_set = f->is_unset = f->level = 1;
    EXPECT(pwrite(nowhere, f, sizeof *f, 0) > 0); /* finds uninitialised-output */ /* bits */
    free(f);
}

static NOINLINE void write_an_open_end(void)
{
    struct packet {
        char tag;
        long length;
        char data[];
    } *p = opaque(malloc(sizeof *p + 13));
    p->tag = p->data[0] = 1;
    p->length = 13;
    EXPECT(write(nowhere, p, 29) > 0); /* finds uninitialised-output */ /* open */
    free(p);
}

static NOINLINE void send_half_a_buffer(void)
{
    int ends[2];
    char buffer[64];
    struct reply unrelated = {1, 2};
    opaque(&unrelated);
    memset(buffer, 'x', 40);
    EXPECT(!socketpair(AF_UNIX, SOCK_DGRAM, 0, ends));
    EXPECT(send(ends[0], buffer, sizeof buffer, 0) > 0); /* finds uninitialised-output */ /* half */
    close(ends[0]), close(ends[1]);
}

static NOINLINE void write_vectors(void)
{
    char *block = opaque(malloc(10));
    struct iovec parts[] = {{"fine", 4}, {block, 10}};
    EXPECT(writev(nowhere, parts, 2) > 0); /* finds uninitialised-output */
    free(block);
}

static NOINLINE void give_to_another_system_call(void)
{
    struct timespec *pause = opaque(malloc(sizeof *pause));
    pause->tv_sec = 0;
    nanosleep(pause, NULL); /* finds uninitialised-output */
    free(pause);
}

SCENARIO(outputs)
{
    open_nowhere();
    for (volatile int repeats = 0; repeats < 1000; repeats++)
        write_padding();
    write_nested_padding();
    write_bit_fields();
    write_an_open_end();
    send_half_a_buffer();
    write_vectors();
    give_to_another_system_call();
}

static NOINLINE struct reply partly_filled(void)
{
    struct reply r;
    r.ok = 1;
    return *(struct reply *)opaque(&r);
}

static NOINLINE void copy_and_send_what_is_written(void)
{
    struct reply *copy = malloc(sizeof *copy);
    *copy = partly_filled();
    if (((struct reply *)opaque(copy))->ok)
        EXPECT(write(nowhere, copy, 1) == 1);

    char *room;
    size_t size;
    FILE *in_memory = open_memstream(&room, &size);
    fwrite(copy, sizeof *copy, 1, in_memory);
    fclose(in_memory);
    free(room);

    CLOISTER_WRITTEN(copy, sizeof *copy);
    EXPECT(write(nowhere, copy, sizeof *copy) > 0);
    free(copy);
}

static NOINLINE void handle_short_strings_in_long_buffers(void)
{
    for (size_t length = 0; length < 40; length++) {
        char *text = opaque(malloc(100)), copy[100];
        memset(text, 'a', length);
        text[length] = '\0';
        EXPECT(strlen(text) == length && !strchr(text, 'b') && strnlen(text, 100) == length);
        EXPECT(!strcmp(strcpy(copy, text), text) && !strstr(text, "b") && !strrchr(text, 'b'));
        EXPECT(strspn(text, "a") == length && strcspn(text, "b") == length);
        EXPECT(memchr(text, 0, 100) == text + length);
        EXPECT(snprintf(copy, sizeof copy, "%s %g", text, 1.5) == (int)length + 4);
        free(text);
    }
}

static NOINLINE void get_zeros_where_unwritten_bytes_were(void)
{
    for (size_t size = 16; size <= 4 << 20; size *= 8) {
        for (int round = 0; round < 6; round++) {
            free(opaque(malloc(size)));
            char *zeros = opaque(calloc(1, size));
            EXPECT(write(nowhere, zeros, size) > 0);
            free(zeros);
        }
    }
    for (int round = 0; round < 2; round++) {
        char *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        EXPECT(write(nowhere, page, 4096) > 0);
        *(struct reply *)opaque(page) = partly_filled();
        munmap(opaque(page), 4096);
    }
}

static NOINLINE void convert_numbers(void)
{
    char text[400];
    double third;
    EXPECT(strtod(opaque("6.3"), NULL) == 6.3 && strtof(opaque("0.1"), NULL) == 0.1F);
    EXPECT(sscanf(opaque("0.3333333333333333 x"), "%lf %s", &third, text) == 2);
    EXPECT(third == 1.0 / 3 && !strcmp(text, "x"));
    snprintf(text, sizeof text, "%.14g %.2f %.17g", *(double *)opaque(&(double){6.3}), 0.999,
             third);
    EXPECT(!strcmp(text, "6.3 1.00 0.33333333333333331"));
    EXPECT(snprintf(text, sizeof text, "%300.1f", third) == 300 && !strcmp(text + 297, "0.3"));
}

static ucontext_t home, fibers[2];

static void be_a_fiber(int which)
{
    volatile int kept = 7;
    swapcontext(&fibers[which], which ? &fibers[0] : &fibers[1]);
    EXPECT(kept == 7);
}

static NOINLINE void switch_between_stacks(void)
{
    enum { STACK = 64 << 10 };
    char *stacks[2];
    for (int i = 0; i < 2; i++) {
        getcontext(&fibers[i]);
        fibers[i].uc_stack = (stack_t){.ss_sp = stacks[i] = malloc(STACK), .ss_size = STACK};
        fibers[i].uc_link = i ? &home : &fibers[1];
        makecontext(&fibers[i], (void (*)(void))be_a_fiber, 1, i);
    }
    swapcontext(&home, &fibers[0]);
    free(stacks[0]), free(stacks[1]);
}

static void *work_on_a_thread(void *unused)
{
    jmp_buf back;
    if (!setjmp(back))
        longjmp(back, 1);
    copy_and_send_what_is_written();
    return unused;
}

SCENARIO(correct_code)
{
    pthread_t threads[3];
    open_nowhere();
    handle_short_strings_in_long_buffers();
    get_zeros_where_unwritten_bytes_were();
    convert_numbers();
    switch_between_stacks();
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < 3; i++)
            EXPECT(!pthread_create(&threads[i], NULL, work_on_a_thread, NULL));
        for (int i = 0; i < 3; i++)
            EXPECT(!pthread_join(threads[i], NULL));
    }
}

/* By now each block has been used and freed before, with another size in the same class. */
static char *reused_block(size_t size)
{
    for (size_t i = 0; i < 6000; i++) {
        free(opaque(malloc(size + i % 8)));
        char *zeros = opaque(calloc(1, size + i % 7));
        EXPECT(!zeros[size - 1]);
        free(zeros);
    }
    return opaque(malloc(size)); /* the reuse */
}

SCENARIO(reused_blocks)
{
    for (size_t size = 20; size <= 1000; size += 980) {
        char *block = reused_block(size);
        if (block[size - 1])
            puts("not zero");
        block[size] = 1;
        free(opaque(block));
    }
    char *stale = reused_block(20);
    free(opaque(stale));
    free(opaque(stale));
    stale[3] = 1;
    free(reused_block(20));
}

SCENARIO(debug_malloc_still_works)
{
    char *block = opaque(malloc(8));
    block[8] = 1;
    free(opaque(block));
    opaque(malloc(33));
}
