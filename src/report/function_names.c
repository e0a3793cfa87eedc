#include "report/function_names.h"

#include "core/base/bits.h"
#include "report/fields.h"

#include <stdlib.h>
#include <string.h>

bool cl_glob_matches(const char *pattern, const char *name)
{
    const char *after_star = NULL;
    for (const char *retry = name; name && *name;) {
        if (*pattern == '*')
            after_star = ++pattern, retry = name;
        else if (*pattern == '?' || *pattern == *name)
            pattern++, name++;
        else if (after_star)
            pattern = after_star, name = ++retry;
        else
            return false;
    }
    return name && !pattern[strspn(pattern, "*")];
}

const char *cl_without_prefixes(const char *name)
{
    static const char *const prefixes[] = {"GI_", "libc_", "IO_", "new_"};
    if (!name || name[0] != '_' || name[1] == 'Z')
        return name;
    name += strspn(name, "_");
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (!strncmp(name, prefixes[i], strlen(prefixes[i])))
            name += strlen(prefixes[i]) + strspn(name + strlen(prefixes[i]), "_");
    return name;
}

void cl_cut_suffixes(char *name)
{
    static const char *const suffixes[] = {"@",     ".constprop", ".isra", ".part",
                                           ".cold", ".lto_priv",  ".llvm"};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        char *found = strstr(name, suffixes[i]);
        if (found && found != name)
            *found = '\0';
    }
}

bare_name cl_bare_name(const char *name)
{
    bare_name bare = {""};
    size_t length = 0;
    size_t depth = 0;
    bool is_over = false;
    for (const char *at = name; at && *at; at++) {
        if (!depth && !strncmp(at, "operator", 8) && (at == name || strchr(": ", at[-1])))
            return (bare_name){"operator"};
        if (strchr("<([{", *at)) {
            is_over |= length && *at == '(' && !depth;
            depth++;
        } else if (depth) {
            depth -= strchr(">)]}", *at) != NULL;
        } else if (*at == ':' || (*at == ' ' && !is_over)) {
            length = is_over = 0;
        } else if (!is_over && length + 1 < sizeof bare.text) {
            bare.text[length++] = *at;
        }
    }
    bare.text[length] = '\0';
    cl_cut_suffixes(bare.text);
    const char *plain = cl_without_prefixes(bare.text);
    memmove(bare.text, plain, strlen(plain) + 1);
    return bare;
}

static bool matches_name(const char *pattern, bool is_demangled, const char *name)
{
    char *copy = name && strpbrk(name, ".@") ? strdup(name) : NULL;
    if (copy)
        cl_cut_suffixes(copy);
    const char *cut = copy ? copy : name;
    bool is_match = cut && (!strcmp(cl_without_prefixes(pattern), cl_without_prefixes(cut)) ||
                            (!is_demangled && cl_glob_matches(pattern, cut)));
    free(copy);
    return is_match;
}

bool cl_may_be_unnamed(const char *function)
{
    return cl_glob_matches("_GLOBAL__sub_I_*", function);
}

bool cl_names_function(const char *pattern, bool is_demangled, const json_t *place)
{
    const char *function = field_text(place, "function");
    if (!function)
        return !is_demangled && (cl_glob_matches(pattern, "???") || cl_may_be_unnamed(pattern));
    return matches_name(pattern, is_demangled, function) ||
           matches_name(pattern, is_demangled, field_text(place, "symbol")) ||
           matches_name(pattern, is_demangled, field_text(place, "name")) ||
           (!is_demangled && field_flag(place, "inlined") &&
            !strcmp(cl_bare_name(pattern).text, cl_bare_name(function).text));
}
