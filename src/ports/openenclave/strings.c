/* The link sends here the SDK's own string routines. */
#include "core/permcheck/compiled/wrap.h"

WRAP(oe_strcmp, COMPARES_STRINGS)
WRAP(oe_strncmp, COMPARES_STRINGS_UP_TO)
WRAP(oe_strchr, SEARCHES_STRING)
WRAP(oe_strchrnul, SEARCHES_STRING)
WRAP(oe_strrchr, READS_STRING)
WRAP(oe_strstr, FINDS_STRING)
WRAP(oe_strspn, SPANS_SET)
WRAP(oe_strcspn, SPANS_UNTIL_SET)
WRAP(oe_strlcpy, COPIES_STRING_UP_TO)
WRAP(oe_strlcat, APPENDS_STRING_WITHIN)
