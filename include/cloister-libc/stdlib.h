/* What Cloister adds to the header of musl that has this name. */
#include_next <stdlib.h>

#ifndef CLOISTER_LIBC_STDLIB_H
#define CLOISTER_LIBC_STDLIB_H

#if defined(_GNU_SOURCE) || defined(_BSD_SOURCE)
#define __NEED_int32_t
#define __NEED_uint32_t
#define __NEED_locale_t
#include <bits/alltypes.h>

#ifdef __cplusplus
extern "C" {
#endif

uint32_t arc4random(void);
uint32_t arc4random_uniform(uint32_t);
void arc4random_buf(void *, size_t);

struct random_data {
    int32_t *fptr, *rptr, *state;
    int rand_type, rand_deg, rand_sep;
    int32_t *end_ptr;
};

int random_r(struct random_data *, int32_t *);
int srandom_r(unsigned, struct random_data *);
int initstate_r(unsigned, char *, size_t, struct random_data *);

#ifdef _GNU_SOURCE
char *canonicalize_file_name(const char *);
void qsort_r(void *, size_t, size_t, int (*)(const void *, const void *, void *), void *);
long strtol_l(const char *, char **, int, locale_t);
long long strtoll_l(const char *, char **, int, locale_t);
unsigned long strtoul_l(const char *, char **, int, locale_t);
unsigned long long strtoull_l(const char *, char **, int, locale_t);
#endif

#ifdef __cplusplus
}
#endif
#endif

#endif
