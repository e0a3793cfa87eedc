/* A comment names each finding that Permcheck must give for a call, on its line. */
#include "application_t.h"

#include <assert.h>
#include <openenclave/advanced/mallinfo.h>
#include <openenclave/enclave.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The SDK installs no header for it. */
oe_result_t oe_memcpy_s(void *to, size_t room, const void *from, size_t size);

OE_SET_ENCLAVE_SGX(1, 1, true, HEAP_PAGES, 64, 2);

#ifdef LARGE_IMAGE
char table[40 << 20];
#endif

typedef struct buffers {
    const char *first, *second;
    const struct bundle *deep;
    char *answer, *both;
} buffers;

#define CALL(name) static __attribute__((noinline)) int name(const buffers *b)

static volatile size_t sixteen = 16;

/* Clang keeps a function on the stack if it has inline assembly. */
static __attribute__((noinline)) void *opaque(const void *pointer)
{
    __asm__ volatile("" : "+r"(pointer) : : "memory");
    return (void *)pointer;
}

CALL(is_correct)
{
    char local[16];
    memcpy(local, b->second, sixteen);
    send_bytes(local, sixteen);
    send_string(b->first);
    get_bytes(opaque(local), sixteen);
    snprintf(b->answer, sixteen, "%s-%s", b->first, b->deep->bytes);
    b->both[1] = local[15];
    return b->first[sixteen - 1] + 7;
}

CALL(has_a_copy_refused)
{
    char local[16] = "";
    return oe_memcpy_s(local, sizeof local, local + 1, sixteen) != OE_OVERLAPPED_COPY || !b;
}

CALL(sends_too_much)
{
    char *block = memset(opaque(malloc(24)), 'a', 24);
    send_bytes(block, 40); /* finds overflow */
    send_string(block);    /* finds overflow */
    free(opaque(block));
    send_bytes(block, 24); /* finds use-after-free */
    return !b;
}

CALL(receives_too_much)
{
    char local[12];
    get_bytes(opaque(local), sixteen); /* finds overflow */
    return !b;
}

CALL(runs_into_the_next_buffer)
{
    int sum = (unsigned char)b->first[sixteen]; /* finds overflow */
    sum += b->deep->bytes[sixteen];             /* finds overflow */
    b->answer[sixteen] = 0;                     /* finds overflow */
    return sum + b->second[-1];                 /* finds underflow */
}

static __attribute__((noinline)) char *leave_a_frame(void)
{
    char local[16] = "";
    return opaque(local);
}

CALL(misuses_the_stack)
{
    char local[16] = "";
    int sum = ((unsigned char *)opaque(local))[sixteen]; /* finds overflow */
    return sum + *leave_a_frame() + !b;                  /* finds use-after-return */
}

CALL(overfills_with_the_c_library)
{
    char *block = opaque(malloc(4));
    sprintf(block, "%s!", b->first); /* finds overflow */
    free(block);
    return 0;
}

static int damage_the_heap(void)
{
    char *block = opaque(malloc(24));
    block[24] = 1;
    free(opaque(block));
    free(opaque(block = malloc(8)));
    free(opaque(block));
    return 0;
}

/* The late write is noticed in a stub's malloc. Returns how many replies were damaged. */
static int keep_replies(void)
{
    int damaged = 0;
    char *block = opaque(malloc(64));
    free(opaque(block));
    block[8] = 1;
    for (int i = 0; i < 2000; i++)
        free(opaque(malloc(200)));
    for (size_t size = 16; size <= 64; size += 16) {
        char got[64] = "";
        damaged += get_bytes(got, size) != OE_OK || got[0] != 'h' || got[size - 1] != 'h';
    }
    return damaged;
}

#ifdef FIGURES
static int keep_figures(void)
{
    oe_mallinfo_t before, after;
    oe_allocator_mallinfo(&before);
    for (int i = 0; i < 1000; i++)
        free(opaque(malloc(1024)));
    oe_allocator_mallinfo(&after);
    return before.current_allocated_heap_size != after.current_allocated_heap_size ||
           after.current_allocated_heap_size > 100000;
}
#endif

/* NOLINTNEXTLINE(misc-no-recursion) */
static __attribute__((noinline)) int descend(int depth)
{
    volatile char frame[1000] = {1};
    return (depth ? descend(depth - 1) : 0) + frame[0];
}

static __attribute__((noinline)) int leap(void)
{
    char large[300000];
    return *(volatile char *)opaque(large) = 0;
}

int act(const char *name, const char *first, const char *second, const struct bundle *deep,
        char *answer, char *both)
{
#define TRY(call)             \
    if (!strcmp(name, #call)) \
    return call(&(buffers){first, second, deep, answer, both})
    TRY(is_correct);
    TRY(has_a_copy_refused);
    TRY(sends_too_much);
    TRY(receives_too_much);
    TRY(runs_into_the_next_buffer);
    TRY(misuses_the_stack);
    TRY(overfills_with_the_c_library);
#ifdef FIGURES
    if (!strcmp(name, "figures"))
        return keep_figures();
#endif
    if (*name == '-')
        return 0;
    if (*name == '!')
        return send_string(name);
    if (!strcmp(name, "damage"))
        return damage_the_heap();
    if (!strcmp(name, "replies"))
        return keep_replies();
    if (!strcmp(name, "leak"))
        return !opaque(malloc(5));
    if (!strcmp(name, "descend"))
        return descend(400);
    if (!strcmp(name, "leap"))
        return leap();
    if (!strcmp(name, "hoard"))
        return free(memset(opaque(malloc(9 << 20)), 1, 9 << 20)), 0;
    if (!strcmp(name, "assertion"))
        assert(!sixteen); /* the assertion */
    if (!strcmp(name, "crash"))
        return *(int *)opaque(NULL); /* the crash */
    abort();                         /* the abort */
}
