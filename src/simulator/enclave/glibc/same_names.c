/* Functions that have the same name in both libraries, but not the same meaning or types. The
 * command sends the calls in the system's archives here. The build reads the names from this file.
 */
#include "simulator/enclave/glibc/supplied.h"

#include <ftw.h>
#include <getopt.h>
#include <regex.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define AS_IN_GLIBC(name) cl_glibc_##name

/* It returns the text, and not an error number. */
char *AS_IN_GLIBC(strerror_r)(int number, char *room, size_t size)
{
    (void)room, (void)size;
    return strerror(number);
}

/* It never changes the path, so one that ends with a slash gives "". */
char *AS_IN_GLIBC(basename)(const char *path)
{
    const char *slash = strrchr(path, '/');
    return (char *)(slash ? slash + 1 : path);
}

/* Options may come after other arguments. */
int AS_IN_GLIBC(getopt)(int count, char *const *words, const char *letters)
{
    static const struct option no_long_ones[1];
    return getopt_long(count, words, letters, no_long_ones, NULL);
}

/* The compiled pattern is the same size. glibc's count of groups lies where musl keeps nothing. */
enum { GLIBC_GROUP_COUNT = 48, GLIBC_REG_STARTEND = 4 };
_Static_assert(sizeof(regex_t) == 64, "as in glibc");

typedef struct glibc_match {
    int start, end;
} glibc_match;

typedef struct glibc_pattern {
    size_t musls_group_count;
    void *musls_program;
    bool has_no_groups;
    char unused[GLIBC_GROUP_COUNT - 17];
    size_t group_count;
} __attribute__((may_alias)) glibc_pattern;

int AS_IN_GLIBC(regcomp)(glibc_pattern *pattern, const char *text, int flags)
{
    int error = regcomp((regex_t *)pattern, text, flags);
    pattern->group_count = pattern->musls_group_count;
    pattern->has_no_groups = flags & REG_NOSUB;
    return error;
}

/* Offsets are half as wide, and a flag says that the first match gives the part to search. */
int AS_IN_GLIBC(regexec)(const glibc_pattern *pattern, const char *text, size_t count,
                         glibc_match *matches, int flags)
{
    int start = flags & GLIBC_REG_STARTEND ? matches->start : 0;
    char *part =
        flags & GLIBC_REG_STARTEND ? strndup(text + start, (size_t)(matches->end - start)) : NULL;
    count = pattern->has_no_groups ? 0 : count;
    regmatch_t *wide = calloc(count + 1, sizeof *wide);
    int error = !wide || (flags & GLIBC_REG_STARTEND && !part)
                    ? REG_ESPACE
                    : regexec((const regex_t *)pattern, part ? part : text, count, wide,
                              (flags & ~GLIBC_REG_STARTEND) | (start ? REG_NOTBOL : 0));
    for (size_t i = 0; !error && i < count; i++)
        matches[i] = wide[i].rm_so < 0
                         ? (glibc_match){-1, -1}
                         : (glibc_match){(int)wide[i].rm_so + start, (int)wide[i].rm_eo + start};
    free(wide);
    free(part);
    return error;
}

typedef int visitor(const char *path, const struct stat *status, int kind, struct FTW *where);

static _Thread_local visitor *current_visitor;

/* The kinds of entry count from 0, and not from 1. */
static int visit(const char *path, const struct stat *status, int kind, struct FTW *where)
{
    return current_visitor(path, status, kind - FTW_F, where);
}

int AS_IN_GLIBC(nftw)(const char *top, visitor *function, int most_open, int flags)
{
    visitor *outer = current_visitor;
    current_visitor = function;
    int result = nftw(top, visit, most_open, flags);
    current_visitor = outer;
    return result;
}

int AS_IN_GLIBC(nftw64)(const char *top, visitor *function, int most_open, int flags)
{
    return AS_IN_GLIBC(nftw)(top, function, most_open, flags);
}
