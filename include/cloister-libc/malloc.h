/* What Cloister adds to the header of musl that has this name. */
#include_next <malloc.h>

#ifndef CLOISTER_LIBC_MALLOC_H
#define CLOISTER_LIBC_MALLOC_H

#ifdef __cplusplus
extern "C" {
#endif

/* `arena` is the size of the enclave's heap, `uordblks` what is in use, `fordblks` the rest, and
 * `usmblks` the peak. The others are 0. */
struct mallinfo {
    int arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

struct mallinfo2 {
    size_t arena, ordblks, smblks, hblks, hblkhd, usmblks, fsmblks, uordblks, fordblks, keepcost;
};

struct mallinfo mallinfo(void);
struct mallinfo2 mallinfo2(void);

/* Returns 0: a heap that can shrink does so by itself. */
int malloc_trim(size_t);

#ifdef __cplusplus
}
#endif

#endif
