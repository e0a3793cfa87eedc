/* Random numbers: from the kernel, and random() with a state of the caller's. */
#include "core/base/bits.h"
#include "simulator/enclave/glibc/supplied.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

SUPPLIED void arc4random_buf(void *to, size_t size)
{
    int error = errno;
    for (size_t done = 0; done < size;) {
        ssize_t got = getrandom((char *)to + done, size - done, 0);
        if (got < 0 && errno != EINTR)
            abort();
        done += got > 0 ? (size_t)got : 0;
    }
    errno = error;
}

SUPPLIED uint32_t arc4random(void)
{
    uint32_t value;
    arc4random_buf(&value, sizeof value);
    return value;
}

/* The lowest values are thrown away, as they would make some results likelier than others. */
SUPPLIED uint32_t arc4random_uniform(uint32_t limit)
{
    if (limit < 2)
        return 0;
    uint32_t value;
    while ((value = arc4random()) < -limit % limit)
        continue;
    return value % limit;
}

/* The sequence is that of BSD's random(): a word of the table is the sum of two earlier ones. A
 * table that is too small for that holds one word, of a linear congruential generator. */
SUPPLIED int random_r(struct random_data *data, int32_t *result)
{
    if (!data || !result) {
        errno = EINVAL;
        return -1;
    }
    if (!data->rand_deg) {
        *data->state = *result =
            (int32_t)(((uint32_t)*data->state * 1103515245 + 12345) & INT32_MAX);
        return 0;
    }
    uint32_t sum = (uint32_t)*data->fptr + (uint32_t)*data->rptr;
    *data->fptr = (int32_t)sum;
    *result = (int32_t)(sum >> 1);
    data->fptr = data->fptr + 1 < data->end_ptr ? data->fptr + 1 : data->state;
    data->rptr = data->rptr + 1 < data->end_ptr ? data->rptr + 1 : data->state;
    return 0;
}

SUPPLIED int srandom_r(unsigned seed, struct random_data *data)
{
    int64_t word = data->state[0] = (int32_t)(seed ? seed : 1);
    for (int i = 1; i < data->rand_deg; i++)
        data->state[i] = (int32_t)(word = (word * 16807 % INT32_MAX + INT32_MAX) % INT32_MAX);
    data->fptr = data->state + data->rand_sep;
    data->rptr = data->state;
    for (int32_t i = 0, unused; i < 10 * data->rand_deg; i++)
        random_r(data, &unused);
    return 0;
}

SUPPLIED int initstate_r(unsigned seed, char *table, size_t size, struct random_data *data)
{
    static const struct {
        uint16_t size, degree, separation;
    } kinds[] = {{8, 0, 0}, {32, 7, 3}, {64, 15, 1}, {128, 31, 3}, {256, 63, 1}};
    if (!data || size < kinds[0].size) {
        errno = EINVAL;
        return -1;
    }
    int kind = COUNT_OF(kinds) - 1;
    while (size < kinds[kind].size)
        kind--;
    int32_t *words = (int32_t *)(void *)table + 1;
    *data = (struct random_data){.state = words,
                                 .rand_type = kind,
                                 .rand_deg = kinds[kind].degree,
                                 .rand_sep = kinds[kind].separation,
                                 .end_ptr = words + kinds[kind].degree};
    return srandom_r(seed, data);
}
