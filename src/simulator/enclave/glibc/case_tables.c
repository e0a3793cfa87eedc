/* The tables behind glibc's inline tolower and toupper. musl has them too, but there every byte
 * outside ASCII becomes 0. Each may be indexed by a char, an unsigned char or EOF. */
#include "simulator/enclave/glibc/supplied.h"

#include <stdint.h>

enum { BELOW_ZERO = 128 };

#define SAME(c) ((c) < -1 ? (c) + 256 : (c))
#define LOWER(c) ((c) >= 'A' && (c) <= 'Z' ? (c) + 'a' - 'A' : SAME(c))
#define UPPER(c) ((c) >= 'a' && (c) <= 'z' ? (c) + 'A' - 'a' : SAME(c))

#define FOUR(X, c) X(c), X((c) + 1), X((c) + 2), X((c) + 3)
#define SIXTEEN(X, c) FOUR(X, c), FOUR(X, (c) + 4), FOUR(X, (c) + 8), FOUR(X, (c) + 12)
#define SIXTY_FOUR(X, c) \
    SIXTEEN(X, c), SIXTEEN(X, (c) + 16), SIXTEEN(X, (c) + 32), SIXTEEN(X, (c) + 48)
#define ALL(X)                                                                    \
    SIXTY_FOUR(X, -128), SIXTY_FOUR(X, -64), SIXTY_FOUR(X, 0), SIXTY_FOUR(X, 64), \
        SIXTY_FOUR(X, 128), SIXTY_FOUR(X, 192)

SUPPLIED const int32_t *const *__ctype_tolower_loc(void)
{
    static const int32_t table[] = {ALL(LOWER)};
    static const int32_t *const zero = table + BELOW_ZERO;
    return &zero;
}

SUPPLIED const int32_t *const *__ctype_toupper_loc(void)
{
    static const int32_t table[] = {ALL(UPPER)};
    static const int32_t *const zero = table + BELOW_ZERO;
    return &zero;
}
