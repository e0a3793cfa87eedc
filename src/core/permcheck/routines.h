/* The C library's routines for memory and strings are checked by what they mean, since their code
 * reads whole words and vectors, past the bytes that count. */
#ifndef CL_PERMCHECK_ROUTINES_H
#define CL_PERMCHECK_ROUTINES_H

#include "core/permcheck/caller.h"
#include "core/permcheck/summary.h"

/* What a routine does with its first three arguments. */
typedef enum routine_shape {
    COPIES,             /* to, from, size */
    MOVES,              /* the same, and the two may overlap */
    COPIES_UNTIL,       /* to, from, byte, and a fourth: the size */
    FILLS,              /* to, byte, size */
    COMPARES,           /* left, right, size */
    SEARCHES,           /* start, byte, size */
    SEARCHES_BACK,      /* the same, from the end */
    SEARCHES_ENDLESSLY, /* start, byte */
    READS_STRING,
    READS_STRING_UP_TO, /* string, size */
    SEARCHES_STRING,    /* string, byte */
    FINDS_STRING,
    SPANS_SET,
    SPANS_UNTIL_SET,
    COMPARES_LETTERS,
    COMPARES_LETTERS_UP_TO,
    COMPARES_STRINGS,
    COMPARES_STRINGS_UP_TO,
    COPIES_STRING,
    COPIES_STRING_AND_PADS,
    COPIES_STRING_UP_TO,
    APPENDS_STRING,
    APPENDS_STRING_UP_TO,
    APPENDS_STRING_WITHIN, /* to, from, the size of all of `to` */
    READS_TWO_STRINGS,     /* the first may be NULL */
    FINDS_BYTES,           /* start, size, wanted, and a fourth: its size */
    READS_WIDE_STRING,
    READS_WIDE_STRING_UP_TO,
    SEARCHES_WIDE_STRING,
    SEARCHES_WIDE,
    COMPARES_WIDE_STRINGS,
    COMPARES_WIDE_STRINGS_UP_TO,
    COMPARES_WIDE,
    COPIES_WIDE_STRING,
    RECEIVES, /* descriptor, buffer, size */
    SENDS,
    RECEIVES_VECTORS, /* descriptor, vectors, count */
    SENDS_VECTORS,
    RECEIVES_ITEMS, /* buffer, size, count */
    SENDS_ITEMS,
    UNCHECKED, /* reads ahead, and has no shape here */
    COPIES_WIDE_STRING_AND_PADS,
    APPENDS_WIDE_STRING,
    APPENDS_WIDE_STRING_UP_TO,
    COPIES_WIDE,
    TOKENIZES,     /* string or NULL, set */
    TOKENIZES_FROM /* the same, and where the place is kept */
} routine_shape;

/* The compiled engine wraps the first three lists, and the build reads their names from here. */
/* clang-format off */
#define COMMON_ROUTINES(X)                                                                        \
    X(memchr, SEARCHES) X(memcmp, COMPARES) X(strlen, READS_STRING) X(strnlen, READS_STRING_UP_TO) \
    X(strchr, SEARCHES_STRING) X(strrchr, READS_STRING) X(strcmp, COMPARES_STRINGS)               \
    X(strncmp, COMPARES_STRINGS_UP_TO) X(strcpy, COPIES_STRING) X(stpcpy, COPIES_STRING)          \
    X(strncpy, COPIES_STRING_AND_PADS) X(stpncpy, COPIES_STRING_AND_PADS)                         \
    X(strcat, APPENDS_STRING) X(strncat, APPENDS_STRING_UP_TO) X(strdup, READS_STRING)            \
    X(strndup, READS_STRING_UP_TO) X(strstr, FINDS_STRING) X(strspn, SPANS_SET)      \
    X(strcspn, SPANS_UNTIL_SET) X(strpbrk, SPANS_UNTIL_SET) X(strcasecmp, COMPARES_LETTERS)   \
    X(strncasecmp, COMPARES_LETTERS_UP_TO) X(memccpy, COPIES_UNTIL) X(memrchr, SEARCHES_BACK)     \
    X(mempcpy, COPIES) X(bcmp, COMPARES) X(strchrnul, SEARCHES_STRING)                          \
    X(strtok, TOKENIZES) X(strtok_r, TOKENIZES_FROM) X(strcoll, COMPARES_STRINGS)                 \
    X(strcasestr, READS_TWO_STRINGS) X(memmem, FINDS_BYTES)

#define BULK_ROUTINES(X) X(memcpy, COPIES) X(memmove, MOVES) X(memset, FILLS)

#define INPUT_AND_OUTPUT(X)                                                                  \
    X(read, RECEIVES) X(pread, RECEIVES) X(recv, RECEIVES) X(recvfrom, RECEIVES)             \
    X(write, SENDS) X(pwrite, SENDS) X(send, SENDS) X(sendto, SENDS)                         \
    X(readv, RECEIVES_VECTORS) X(writev, SENDS_VECTORS) X(fread, RECEIVES_ITEMS)             \
    X(fwrite, SENDS_ITEMS)

#define GLIBC_ROUTINES(X)                                                                     \
    X(__memcmpeq, COMPARES) X(rawmemchr, SEARCHES_ENDLESSLY) X(wcslen, READS_WIDE_STRING)     \
    X(wcsrchr, READS_WIDE_STRING) X(wcschr, SEARCHES_WIDE_STRING) X(wmemchr, SEARCHES_WIDE)   \
    X(wcscmp, COMPARES_WIDE_STRINGS) X(wcsncmp, COMPARES_WIDE_STRINGS_UP_TO)                  \
    X(wcscpy, COPIES_WIDE_STRING) X(wcsnlen, READS_WIDE_STRING_UP_TO)                         \
    X(wmemcmp, COMPARES_WIDE) X(strcasecmp_l, COMPARES_LETTERS)                               \
    X(strncasecmp_l, COMPARES_LETTERS_UP_TO) X(wcpcpy, COPIES_WIDE_STRING)                    \
    X(wcsncpy, COPIES_WIDE_STRING_AND_PADS) X(wcpncpy, COPIES_WIDE_STRING_AND_PADS)           \
    X(wcscat, APPENDS_WIDE_STRING) X(wcsncat, APPENDS_WIDE_STRING_UP_TO)                      \
    X(wmemcpy, COPIES_WIDE) X(wmempcpy, COPIES_WIDE)

#define LARGE_FILE_ROUTINES(X) X(pread64, RECEIVES) X(pwrite64, SENDS)

#define MUSL_ROUTINES(X) X(strlcpy, COPIES_STRING_UP_TO) X(strlcat, APPENDS_STRING_WITHIN)    \
    X(mbsrtowcs, UNCHECKED) X(wmemcpy, COPIES_WIDE) X(wcscpy, COPIES_WIDE_STRING)             \
    X(wcsncpy, COPIES_WIDE_STRING_AND_PADS) X(wcscat, APPENDS_WIDE_STRING)                    \
    X(wcsncat, APPENDS_WIDE_STRING_UP_TO) X(wcpcpy, COPIES_WIDE_STRING)                       \
    X(wcpncpy, COPIES_WIDE_STRING_AND_PADS)
/* clang-format on */

/* False only means that cl_check_routine is needed. */
static inline bool is_plainly_fine(routine_shape shape, const uintptr_t arguments[3])
{
    size_t size = arguments[2];
    if (shape == COPIES &&
        (arguments[0] - arguments[1] < size || arguments[1] - arguments[0] < size))
        return false;
    return (shape == COPIES || shape == MOVES || shape == FILLS || shape == COMPARES) &&
           (!size || (summary_is_open(arguments[0], size) &&
                      (shape == FILLS || summary_is_open(arguments[1], size))));
}

void cl_check_routine(const caller *c, routine_shape shape, const uintptr_t arguments[4]);

#endif
