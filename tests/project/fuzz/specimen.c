/* An enclave, or with -DMODULE its module, that has every kind of relocation and of frame. It has
 * no C library and is never run, so that it is small enough for mutations to hit what matters. */
#include "simulator/abi/enclave_abi.h"

#ifdef MODULE
#define NOTE_TYPE ABI_NOTE_MODULE
#else
#define NOTE_TYPE ABI_NOTE_VERSION
#endif

__attribute__((section(".note.cloister"), used, aligned(4))) static const struct {
    uint32_t owner_size, value_size, type;
    char owner[12];
    uint32_t version[2];
} note = {sizeof ABI_NOTE_OWNER, 8, NOTE_TYPE, ABI_NOTE_OWNER, {ABI_VERSION}};

extern int shared_table[4];
extern _Thread_local int shared_count;
extern int absent(void) __attribute__((weak));
int from_enclave(int *cells);
int from_module(int count);

#ifdef MODULE
int shared_table[4] = {1, 2, 3, 4};
_Thread_local int shared_count = 1;
int (*callback)(int *) = from_enclave;

int from_module(int count)
{
    _Alignas(64) int aligned[16] = {shared_count};
    int sized[count];
    return from_enclave(aligned) + from_enclave(sized) + (absent ? absent() : 0);
}
#else
static int zeros[100];

static inline __attribute__((always_inline)) int twice(int count)
{
    return from_module(count) + from_module(shared_count);
}

int from_enclave(int *cells)
{
    return *cells ? twice(*cells) + zeros[*cells]++ : shared_table[1];
}
#endif

__attribute__((constructor, destructor)) static void at_both_ends(void)
{
    shared_count += from_module(1);
}
