/* What only the binary engine can see. A scenario must give the findings that its comments name. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <cloister/permcheck.h>
#include <fcntl.h>
#include <immintrin.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <wchar.h>

static volatile long sink;

SCENARIO(inline_assembly)
{
    char *block = opaque(malloc(24));
    __asm__ volatile("movq $0, 16(%0)" : : "r"(block) : "memory");
    __asm__ volatile("movq $0, 17(%0)" : : "r"(block) : "memory");    /* finds overflow */
    __asm__ volatile("lock incl 22(%0)" : : "r"(block) : "memory");   /* finds overflow */
    __asm__ volatile("fldz; fstpt 15(%0)" : : "r"(block) : "memory"); /* finds overflow */
    free(block);
}

SCENARIO(string_instructions)
{
    char *block = opaque(malloc(24));
#define FILL "rep stosb" : "+D"(to), "+c"(left) : "a"(0) : "memory"
    for (size_t size = 24; size <= 25; size++) {
        char *to = block;
        size_t left = size;
        __asm__ volatile(FILL); /* finds overflow */
    }
    free(block);
}

__attribute__((target("avx2"))) static void use_masks(void)
{
    char *block = opaque(malloc(12));
    __m256i three = _mm256_set_epi32(0, 0, 0, 0, 0, -1, -1, -1);
    __m256i four = _mm256_set_epi32(0, 0, 0, 0, -1, -1, -1, -1);
#define STORE(mask) __asm__ volatile("vpmaskmovd %1, %1, (%0)" : : "r"(block), "x"(mask) : "memory")
#define LOAD(mask) __asm__ volatile("vpmaskmovd (%1), %0, %0" : "+x"(mask) : "r"(block) : "memory")
    STORE(three);
    STORE(four); /* the masked store */
    LOAD(three);
    LOAD(four); /* the masked load */
    free(block);
}

SCENARIO(masked_vectors)
{
    use_masks(); /* finds overflow at "the masked store" */
    /* finds overflow at "the masked load" */
}

SCENARIO(a_closed_byte_in_the_middle_of_a_vector)
{
    static _Alignas(64) char memory[128];
    PC_SHADOW_FREE(memory + 40, 1);
    __asm__ volatile("vmovdqu %%ymm0, 8(%0)" : : "r"(memory) : "memory");
    __asm__ volatile("vmovdqu %%ymm0, 9(%0)" : : "r"(memory) : "memory"); /* finds invalid-write */
    __asm__ volatile("movdqu %%xmm0, 35(%0)" : : "r"(memory) : "memory"); /* finds invalid-write */
}

SCENARIO(marks_on_the_stack)
{
    long variable = 0;
    PC_SHADOW_FREE(&variable, sizeof variable);
    __asm__ volatile("movq $1, %0" : "=m"(variable)); /* finds invalid-write */
    PC_SHADOW_DATA(&variable, sizeof variable);
}

SCENARIO(wide_routines) /* finds overflow at "the wide copy" */
{
    wchar_t *text = wcsdup(L"abc");
    sink = (wcscmp(opaque(text), L"abc") != 0) + (long)wcschr(opaque(text), L'z');
    sink = (long)wcscpy(opaque(text), opaque(L"abcd")); /* the wide copy */
    free(text);
}

SCENARIO(wide_copies_that_fit)
{
    wchar_t *text = wcsdup(L"abc"), *room = calloc(7, sizeof *room);
    sink =
        (long)wcsncpy(opaque(room), opaque(text), 7) + (long)wcpncpy(opaque(room), opaque(text), 2);
    sink = (long)wcscat(opaque(room), opaque(text)) + (long)wcpcpy(opaque(room), opaque(text));
    sink = (long)wcsncat(opaque(room), opaque(text), 9);
    free(room);
    free(text);
}

SCENARIO(wide_append) /* finds overflow at "one letter too many" */
{
    wchar_t *text = wcsdup(L"abc");
    sink = (long)wcsncat(opaque(text), opaque(L"de"), 1); /* one letter too many */
    free(text);
}

SCENARIO(a_raw_system_call)
{
    char *block = opaque(malloc(10));
    long result = SYS_getrandom;
#define CALL "syscall" : "+a"(result) : "D"(block), "S"(11), "d"(0) : "rcx", "r11", "memory"
    __asm__ volatile(CALL); /* finds overflow */
    free(block);
}

SCENARIO(generated_code_overflows)
{
    /* movb $1, 8(%rdi); ret. The first version is in bounds, and is then rewritten in place. */
    unsigned char code[] = {0xc6, 0x47, 7, 1, 0xc3};
    char *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char *block = malloc(8);
    EXPECT(!pc_new_function("generated store", page, sizeof code));
    for (; code[2] <= 8; code[2]++) {
        EXPECT(!mprotect(page, 4096, PROT_READ | PROT_WRITE));
        memcpy(page, code, sizeof code);
        EXPECT(!mprotect(page, 4096, PROT_READ | PROT_EXEC));
        ((void (*)(char *))page)(block); /* finds overflow in generated code */
    }
    free(block);
}
