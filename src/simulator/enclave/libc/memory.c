/* memcpy, memmove, memset and memcmp. musl's start every call with a string instruction or a byte
 * loop, which costs more than a whole short copy. These use overlapping 16-byte moves, need only
 * SSE2, and read no byte outside their arguments. */
#include "core/base/memcheck.h"

#include <emmintrin.h>
#include <string.h>

/* From here the processor's string instructions win. Valgrind runs them a byte at a time. */
static inline bool suits_string_instructions(size_t size)
{
    static enum { UNASKED, NATIVE, TRANSLATED } mode;
    if (size < 1024)
        return false;
    if (__atomic_load_n(&mode, __ATOMIC_RELAXED) == UNASKED)
        __atomic_store_n(&mode, is_under_valgrind() ? TRANSLATED : NATIVE, __ATOMIC_RELAXED);
    return __atomic_load_n(&mode, __ATOMIC_RELAXED) == NATIVE;
}

typedef uint32_t __attribute__((may_alias, aligned(1))) any32;
typedef long long __attribute__((vector_size(16), may_alias, aligned(1))) any128;

#define AT(type, pointer, offset) (*(type *)((uintptr_t)(pointer) + (offset)))

/* Copies between one and two units. */
#define MOVE_ENDS(type)                                  \
    do {                                                 \
        type head = AT(type, from, 0);                   \
        type tail = AT(type, from, size - sizeof(type)); \
        AT(type, to, 0) = head;                          \
        AT(type, to, size - sizeof(type)) = tail;        \
    } while (0)

static inline void move_32(void *to, const void *from, size_t offset)
{
    any128 low = AT(any128, from, offset);
    any128 high = AT(any128, from, offset + 16);
    AT(any128, to, offset) = low;
    AT(any128, to, offset + 16) = high;
}

static inline void move_long(void *to, const void *from, size_t size)
{
    bool forward = (uintptr_t)to - (uintptr_t)from >= size;
    if (forward && suits_string_instructions(size) && (uintptr_t)from - (uintptr_t)to >= 64) {
        __asm__ volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(size) : : "memory");
        return;
    }
    /* The loop may overwrite the far end, so that is read first. */
    size_t far = forward ? size - 32 : 0;
    any128 low = AT(any128, from, far);
    any128 high = AT(any128, from, far + 16);
    if (forward)
        for (size_t offset = 0; offset < far; offset += 32)
            move_32(to, from, offset);
    else
        for (; size > 32; size -= 32)
            move_32(to, from, size - 32);
    AT(any128, to, far) = low;
    AT(any128, to, far + 16) = high;
}

static inline __attribute__((always_inline)) void *move(void *to, const void *from, size_t size)
{
    if (size > 32) {
        move_long(to, from, size);
    } else if (size >= 16) {
        MOVE_ENDS(any128);
    } else if (size >= 8) {
        MOVE_ENDS(unaligned_word);
    } else if (size >= 4) {
        MOVE_ENDS(any32);
    } else if (size) {
        uint8_t middle = AT(uint8_t, from, size / 2);
        MOVE_ENDS(uint8_t);
        AT(uint8_t, to, size / 2) = middle;
    }
    return to;
}

void *memmove(void *to, const void *from, size_t size)
{
    return move(to, from, size);
}

/* Not an alias, since the binary engine tells the two apart by their addresses. */
void *memcpy(void *to, const void *from, size_t size)
{
    return move(to, from, size);
}

void *memset(void *to, int byte, size_t size)
{
    uint64_t word = UINT64_C(0x0101010101010101) * (uint8_t)byte;
    any128 wide = {(long long)word, (long long)word};
    if (suits_string_instructions(size)) {
        void *next = to;
        __asm__ volatile("rep stosb" : "+D"(next), "+c"(size) : "a"(byte) : "memory");
    } else if (size > 32) {
        for (size_t offset = 0; offset < size - 32; offset += 32)
            AT(any128, to, offset) = AT(any128, to, offset + 16) = wide;
        AT(any128, to, size - 32) = AT(any128, to, size - 16) = wide;
    } else if (size >= 16) {
        AT(any128, to, 0) = AT(any128, to, size - 16) = wide;
    } else if (size >= 8) {
        AT(unaligned_word, to, 0) = AT(unaligned_word, to, size - 8) = word;
    } else if (size >= 4) {
        AT(any32, to, 0) = AT(any32, to, size - 4) = (uint32_t)word;
    } else if (size) {
        AT(uint8_t, to, 0) = AT(uint8_t, to, size / 2) = AT(uint8_t, to, size - 1) = (uint8_t)byte;
    }
    return to;
}

/* A mask of the bytes that differ, in the lowest 16 bits. */
static inline unsigned differences(any128 left, any128 right)
{
    return (unsigned)_mm_movemask_epi8(_mm_cmpeq_epi8(left, right)) ^ 0xffff;
}

int memcmp(const void *left, const void *right, size_t size)
{
    size_t offset = 0;
    for (; size - offset >= 16; offset += 16) {
        unsigned mask = differences(AT(any128, left, offset), AT(any128, right, offset));
        if (mask) {
            offset += lowest_bit(mask);
            return AT(uint8_t, left, offset) - AT(uint8_t, right, offset);
        }
    }
    while (size - offset >= 4 && AT(any32, left, offset) == AT(any32, right, offset))
        offset += 4;
    for (; offset < size; offset++)
        if (AT(uint8_t, left, offset) != AT(uint8_t, right, offset))
            return AT(uint8_t, left, offset) - AT(uint8_t, right, offset);
    return 0;
}
