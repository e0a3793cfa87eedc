#include "tools/cli/compile/language_flags.h"

#include "tools/cli/common/words.h"

#include <string.h>

/* `names` has a space after each. One that ends in a hyphen or a plus stands for all that begin so.
 * The negated and the -Werror= forms count too. */
static bool is_among(const char *flag, const char *kind, const char *names)
{
    if (!has_prefix(flag, kind))
        return false;
    flag += strlen(kind);
    flag += has_prefix(flag, "no-") ? strlen("no-") : 0;
    flag += has_prefix(flag, "error=") ? strlen("error=") : 0;
    for (size_t length; (length = strcspn(names, " ")); names += length + 1)
        if (!strncmp(flag, names, length) &&
            (strchr("-+", names[length - 1]) || !flag[length] || flag[length] == '='))
            return true;
    return false;
}

static bool is_standard(const char *flag)
{
    return has_prefix(flag, "-std=") || has_prefix(flag, "--std=");
}

bool is_only_for_c(const char *flag)
{
    return (is_standard(flag) && !strstr(flag, "++")) ||
           is_among(flag, "-f", "gnu89-inline plan9-extensions ") ||
           is_among(flag, "-W",
                    "bad-function-cast c++-compat c90-c99-compat c99-c11-compat "
                    "declaration-after-statement designated-init discarded- implicit "
                    "implicit-function-declaration implicit-int incompatible-pointer-types "
                    "int-conversion jump-misses-init missing-parameter-type missing-prototypes "
                    "nested-externs old-style-declaration old-style-definition override-init "
                    "pointer-sign pointer-to-int-cast strict-prototypes traditional ");
}

bool is_only_for_cxx(const char *flag)
{
    return (is_standard(flag) && strstr(flag, "++")) || has_prefix(flag, "-stdlib=") ||
           is_among(flag, "-f",
                    "aligned-new char8_t concepts concepts- constexpr- coroutines coroutines- "
                    "elide-constructors operator-names permissive rtti sized-deallocation "
                    "strict-enums template- threadsafe-statics use-cxa-atexit "
                    "visibility-inlines-hidden ") ||
           is_among(flag, "-W",
                    "aligned-new c++11- c++14- c++17- c++20- catch-value class-memaccess "
                    "conditionally-supported conversion-null ctor-dtor-privacy "
                    "delete-non-virtual-dtor deprecated-copy deprecated-copy-dtor effc++ "
                    "extra-semi invalid-offsetof mismatched-new-delete mismatched-tags noexcept "
                    "noexcept-type non-virtual-dtor old-style-cast overloaded-virtual "
                    "pessimizing-move placement-new range-loop-construct redundant-move "
                    "redundant-tags register reorder sign-promo strict-null-sentinel "
                    "suggest-final- suggest-override terminate useless-cast volatile "
                    "zero-as-null-pointer-constant ");
}
