/* Compiles an expression in reverse Polish notation to machine code, and runs it. The page is never
 * writable and executable at once.
 *
 *     cloister run examples/jit/jit.c -- "x x * 3 +" 7
 */
#include <sgx_mm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CODE_SIZE = 16 * 4096, LONGEST_STEP = 16 };

static unsigned char *emit(unsigned char *at, const void *bytes, size_t size)
{
    return (unsigned char *)memcpy(at, bytes, size) + size;
}

#define EMIT(at, literal) emit(at, literal, sizeof(literal) - 1)

/* Returns false if the expression is malformed or too long. */
static bool compile(char *expression, unsigned char *code)
{
    unsigned char *at = code;
    int depth = 0;
    for (char *word = strtok(expression, " "); word; word = strtok(NULL, " ")) {
        char *end;
        long number = strtol(word, &end, 10);
        if (at - code > CODE_SIZE - LONGEST_STEP)
            return false;
        if (!strcmp(word, "x")) {
            at = EMIT(at, "\x57"); /* push rdi */
            depth++;
        } else if (!*end) {
            at = EMIT(emit(EMIT(at, "\x48\xb8"), &number, 8), "\x50"); /* mov rax, n; push rax */
            depth++;
        } else if (!word[1] && strchr("+-*", *word) && depth-- >= 2) {
            at = EMIT(at, "\x59\x58"); /* pop rcx; pop rax */
            at = *word == '+'   ? EMIT(at, "\x48\x01\xc8\x50")
                 : *word == '-' ? EMIT(at, "\x48\x29\xc8\x50")
                                : EMIT(at, "\x48\x0f\xaf\xc1\x50");
        } else {
            return false;
        }
    }
    EMIT(at, "\x58\xc3"); /* pop rax; ret */
    return depth == 1;
}

static int fail(const char *what, int error)
{
    fprintf(stderr, "jit: %s%s\n", what, error ? strerror(error) : "");
    return 1;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return fail("usage: jit EXPRESSION X", 0);

    /* Only the pages that the code reaches are ever committed. */
    void *code;
    int error = sgx_mm_alloc(NULL, CODE_SIZE, SGX_EMA_COMMIT_ON_DEMAND, NULL, NULL, &code);
    if (error)
        return fail("cannot allocate: ", error);
    if (!compile(argv[1], code))
        return fail("write numbers, x, +, - and *, with each operator after its operands", 0);
    error = sgx_mm_modify_permissions(code, CODE_SIZE, SGX_EMA_PROT_READ_EXEC);
    if (error)
        return fail("cannot make the code executable: ", error);

    long (*function)(long) = (long (*)(long))code;
    printf("%ld\n", function(strtol(argv[2], NULL, 10)));
    return sgx_mm_dealloc(code, CODE_SIZE);
}
