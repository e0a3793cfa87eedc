/* What each routine of the C library does with its caller's memory, as a few rules for each.
 * Sizes are those of Linux on x86-64. */
#ifndef CL_PERMCHECK_LIBC_CATALOG_H
#define CL_PERMCHECK_LIBC_CATALOG_H

#include "core/base/bits.h"

/* An operand of a rule is the number of an argument, or the result. Arguments count from 1, and
 * leave out those of floating-point type. 0 is no operand. */
enum { RESULT = 9, OPERAND_NUMBER = 0xf, OPERAND_IS_INT = 0x10, OPERAND_IS_INDIRECT = 0x20 };

#define INT(operand) ((operand) | OPERAND_IS_INT)         /* 32 bits, and 0 if negative */
#define BEHIND(operand) ((operand) | OPERAND_IS_INDIRECT) /* what it points to */

/* A rule is about the memory `at`, and says nothing if that is NULL. */
typedef enum rule_kind {
    NO_RULE,
    RULE_SHAPE,      /* `size` is one of the shapes in routines.h */
    RULE_ITEMS,      /* `count`, or `most` if that is less, of `size` times `times` bytes each */
    RULE_TERMINATED, /* the same, with one more for a terminator */
    RULE_STRING,     /* of letters of `size` bytes, up to `most` */
    RULE_SEARCHED,   /* a string, up to where the result points, or all of it if that is NULL */
    RULE_STRINGS,    /* a list of them that ends with NULL */
    RULE_FIELDS,     /* a structure, with a string in each word that has a bit in `size` */
    RULE_ENTRY,      /* a struct dirent, as far as its name goes */
    RULE_ADVANCES,   /* from where the pointer `at` was before the call, to where it is after */
    RULE_SIZED,      /* `count` points to the room, and after the call to the size */
    RULE_INTEGER,    /* in letters of `size` bytes; the base is `count`, or else 10 */
    RULE_REAL,
    RULE_PRINTS, /* a format; its arguments follow it, or are in the va_list `count` */
    RULE_SCANS,
    RULE_WORDS,     /* strings, as arguments up to one that is NULL */
    RULE_CONVERTS,  /* `count` letters of `size` bytes, to the first argument, which has room for
                       `most` */
    RULE_VECTORS,   /* `count` of struct iovec */
    RULE_MESSAGES,  /* `count` of struct mmsghdr, or else one struct msghdr */
    RULE_SET,       /* an fd_set of `count` descriptors */
    RULE_ADDRESS,   /* of a host, in the family `count` */
    RULE_MATCHES,   /* regexec's string and matches */
    RULE_CONTROL,   /* ioctl's argument, for the request `count` */
    RULE_ON_STACK,  /* `size` words of the arguments are passed on the stack */
    RULE_CALLS_BACK /* the routine calls a function of the program's */
} rule_kind;

/* How much a routine writes is often known only once it has returned. */
typedef enum rule_time {
    BEFORE,
    ON_SUCCESS,
    AFTER /* unless the kernel has refused an address, which must then not be followed */
} rule_time;

typedef struct memory_rule {
    uint8_t kind;
    uint8_t time;
    bool writes;
    uint8_t at, count, most, times; /* operands */
    uint16_t size;
    uint16_t limit; /* a constant in place of `most` */
} memory_rule;

/* How a routine's result says that it has failed. */
typedef enum failure {
    NEVER_FAILS,
    NEGATIVE_INT,
    NEGATIVE_LONG,
    NONZERO_INT,
    NONPOSITIVE_INT,
    NULL_OR_ZERO
} failure;

enum { MOST_RULES = 6 };

typedef struct routine {
    const char *names; /* with one space between each two */
    failure fails_with;
    memory_rule rules[MOST_RULES];
} routine;

INTERNAL extern const routine cl_catalog[];
INTERNAL extern const size_t cl_catalog_size;

static inline size_t name_length(const char *name)
{
    size_t length = 0;
    while (name[length] && name[length] != ' ')
        length++;
    return length;
}

#define FOR_EACH_NAME(name, r) \
    for (const char *(name) = (r)->names; *(name); (name) += name_length(name), (name) += !!*(name))

/* NULL if it is not in the catalog. */
const routine *cl_routine_named(const char *name);

#endif
