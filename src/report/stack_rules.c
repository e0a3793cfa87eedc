/* A rule was most likely written from Valgrind's view of the program, which differs from ours in
 * small ways: it starts inside malloc or memcpy, may lack inlined calls, names functions by their
 * symbols, and goes on below main. The matcher allows for each. */
#include "report/stack_rules.h"

#include "report/cxx_names.h"
#include "report/finding_key.h"
#include "report/function_names.h"
#include "report/sources.h"

#include <ctype.h>
#include <strings.h>

finding_kind cl_kind_named(const char *name)
{
    finding_kind kind = 0;
    while (kind < FINDING_KINDS && strcasecmp(name, cl_finding_kind_name(kind)) != 0)
        kind++;
    return kind;
}

/* Libraries move between folders from one system to the next, and a saved report has only their
 * names. So the folder does not count where the rest of the pattern says enough. */
static bool matches_object(const char *pattern, const json_t *place, const json_t *module_paths)
{
    const char *name = field_text(place, "module");
    const json_t *paths = json_object_get(module_paths, name);
    const char *last = basename(pattern);
    bool is_telling = isalnum((unsigned char)*last);
    for (size_t i = 0; i < json_array_size(paths); i++) {
        const char *path = json_string_value(json_array_get(paths, i));
        if (cl_glob_matches(pattern, path) || (is_telling && cl_glob_matches(last, basename(path))))
            return true;
    }
    return cl_glob_matches(is_telling ? last : pattern, name ? name : "???");
}

static bool matches_source(const frame_pattern *p, const json_t *place)
{
    path_text room;
    const char *file = field_text(place, "file");
    return file && (!p->line || p->line == field_number(place, "line")) &&
           (cl_glob_matches(p->text, basename(file)) || cl_glob_matches(p->text, file) ||
            cl_glob_matches(p->text, cl_whole_path(place, &room)));
}

static bool matches_frame(const frame_pattern *p, const json_t *place, const json_t *module_paths)
{
    return p->test == BY_FUNCTION ? cl_names_function(p->text, p->is_demangled, place)
           : p->test == BY_OBJECT ? matches_object(p->text, place, module_paths)
                                  : matches_source(p, place);
}

static bool is_about_allocation(const stack_rule *rule)
{
    return rule->kinds & (KIND_BIT(LEAK) | KIND_BIT(INVALID_FREE));
}

/* Whether it could stand for a routine that we replace, and leave out of stacks. */
static bool is_hidden(const stack_rule *rule, const frame_pattern *p)
{
    static const char allocators[] =
        "malloc calloc realloc reallocarray free cfree memalign posix_memalign aligned_alloc "
        "valloc pvalloc _Znwm _Znam _ZnwmRKSt9nothrow_t _ZnamRKSt9nothrow_t _ZnwmSt11align_val_t "
        "_ZnamSt11align_val_t _ZdlPv _ZdaPv _ZdlPvm _ZdaPvm _ZdlPvSt11align_val_t "
        "_ZdaPvSt11align_val_t _ZdlPvmSt11align_val_t _ZdaPvmSt11align_val_t";
    static const char routines[] =
        "memcpy memmove mempcpy memset memcmp memchr memrchr rawmemchr bcmp bcopy strlen strnlen "
        "strcpy strncpy stpcpy stpncpy strcat strncat strcmp strncmp strcasecmp strncasecmp strchr "
        "strrchr strchrnul index rindex strstr strspn strcspn strpbrk wcslen wcsnlen wcscpy wcscmp "
        "wcschr wcsrchr wmemchr wmemcmp memcpy_chk memmove_chk strcpy_chk stpcpy_chk write writev "
        "pwrite send sendto sendmsg";
    const char *names = is_about_allocation(rule) ? allocators : routines;
    const frame_pattern *previous =
        rule->frames.count ? &rule->frames.items[rule->frames.count - 1] : NULL;
    /* One routine may call another, but a wildcard further down is meant for the program. */
    if (previous && !(previous->test == ANY_FRAMES && rule->frames.count == 1) &&
        (!previous->is_hidden || (strpbrk(p->text, "*?") && !strstr(p->text, "vgpreload"))))
        return false;
    if (p->test != BY_FUNCTION)
        return p->test == BY_OBJECT && (strstr(p->text, "vgpreload") || !strcmp(p->text, "*"));
    for (const char *at = names; *at; at += strspn(at, " ")) {
        char name[32];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(at, " "), at);
        at += strlen(name);
        if (cl_glob_matches(cl_without_prefixes(p->text), name))
            return true;
    }
    return false;
}

/* What calls main, or a thread's function. */
static bool is_start(const char *function)
{
    static const char *const names[] = {"(below main)", "__libc_start_*", "_start",
                                        "start_thread", "clone",          "clone3",
                                        "__clone*",     "__GI___clone*"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (cl_glob_matches(names[i], function))
            return true;
    return false;
}

static bool means_start(const frame_pattern *p)
{
    return p->test == BY_FUNCTION && is_start(p->text);
}

/* Those frames differ from system to system, and an enclave's stacks have none. */
static bool has_only_start_left(const json_t *stack, const bool *at)
{
    for (size_t i = json_array_size(stack);; i--) {
        const json_t *place = json_array_get(stack, i - 1);
        if (at[i] || !i)
            return at[i] && i;
        if (field_text(place, "function") ? !is_start(field_text(place, "function"))
                                          : !cl_is_in_glibc(place) && i < json_array_size(stack))
            return false;
    }
}

/* `at[i]` says whether the patterns so far can have used up just the first i frames. */
static bool matches_from(const stack_rule *rule, size_t first, const json_t *stack,
                         const json_t *module_paths)
{
    size_t depth = json_array_size(stack);
    bool *at = calloc(depth + 1, sizeof *at);
    bool is_possible = at;
    if (at)
        at[0] = true;
    for (size_t n = first; is_possible && n < rule->frames.count; n++) {
        const frame_pattern *p = &rule->frames.items[n];
        for (size_t i = 0; i < depth; i++)
            at[i + 1] |=
                at[i] && (p->test == ANY_FRAMES || field_flag(json_array_get(stack, i), "inlined"));
        if (p->test == ANY_FRAMES)
            continue;
        if (means_start(p) && has_only_start_left(stack, at))
            break;
        is_possible = false;
        for (size_t i = depth; i--;)
            is_possible |= at[i + 1] =
                at[i] && matches_frame(p, json_array_get(stack, i), module_paths);
        at[0] = false;
    }
    free(at);
    return is_possible;
}

static unsigned leak_bits(const json_t *entry)
{
    if (field_flag(entry, "reachable"))
        return REACHABLE_LEAKS;
    /* Valgrind may take any block of a cycle for the one that is lost. */
    return field_flag(entry, "in_cycle")   ? DIRECT_LEAKS | INDIRECT_LEAKS
           : field_flag(entry, "indirect") ? INDIRECT_LEAKS
                                           : DIRECT_LEAKS;
}

/* We cannot tell which routine it was, so a rule for all that strlen or calloc does would take in
 * every other too. One for all of malloc's is surely meant to. */
static bool says_enough(const stack_rule *rule, size_t hidden)
{
    for (size_t n = hidden + 1; n < rule->frames.count; n++)
        if (rule->frames.items[n].test != ANY_FRAMES && !rule->frames.items[n].is_hidden &&
            strcmp(rule->frames.items[n].text, "*") != 0)
            return true;
    return is_about_allocation(rule) &&
           cl_glob_matches(rule->frames.items[hidden].text,
                           rule->kinds & KIND_BIT(LEAK) ? "malloc" : "free");
}

bool cl_rule_can_apply(const stack_rule *rule)
{
    const frame_pattern *first = rule->frames.items;
    return rule->kinds && rule->leaks &&
           (!first || !first->is_hidden || strpbrk(first->text, "*?") || says_enough(rule, 0));
}

static bool matches_rule(const stack_rule *rule, const json_t *entry, const json_t *stack,
                         const json_t *module_paths)
{
    uint64_t size = field_number(json_object_get(entry, "access"), "size");
    if (!rule->frames.count)
        return !json_array_size(stack);
    if (field_is(entry, "kind", "leak") && !(rule->leaks & leak_bits(entry)))
        return false;
    if ((!size || !rule->access_size || size == rule->access_size) &&
        matches_from(rule, 0, stack, module_paths))
        return true;
    for (size_t n = 0; n < rule->frames.count && (!n || rule->frames.items[n].is_hidden); n++)
        if (rule->frames.items[n].is_hidden && says_enough(rule, n) &&
            matches_from(rule, n + 1, stack, module_paths))
            return true;
    return false;
}

static bool matches_under(const rule_set *set, const char *key, const json_t *entry,
                          const json_t *stack, const json_t *module_paths)
{
    const json_t *numbers = json_object_get(set->by_function, key);
    kind_set kind = (kind_set)1 << cl_kind_named(field_text(entry, "kind"));
    for (size_t i = 0; i < json_array_size(numbers); i++) {
        const stack_rule *rule = &set->all.items[json_integer_value(json_array_get(numbers, i))];
        if (rule->kinds & kind && matches_rule(rule, entry, stack, module_paths))
            return true;
    }
    return false;
}

bool cl_rules_match(const rule_set *set, const json_t *entry, const json_t *module_paths)
{
    const json_t *stack = cl_telling_stack(entry);
    for (size_t i = 0; set->all.count && i < json_array_size(stack); i++) {
        bare_name key = cl_bare_name(field_text(json_array_get(stack, i), "function"));
        if (*key.text && matches_under(set, key.text, entry, stack, module_paths))
            return true;
    }
    return matches_under(set, "", entry, stack, module_paths);
}

bool cl_rule_add_frame(stack_rule *rule, frame_test test, const char *pattern)
{
    frame_pattern p = {.test = test, .text = strdup(pattern)};
    if (!p.text)
        return false;
    char *colon = test == BY_SOURCE ? strrchr(p.text, ':') : NULL;
    if (colon && colon[1] && !colon[1 + strspn(colon + 1, "0123456789")]) {
        p.line = strtoull(colon + 1, NULL, 10);
        *colon = '\0';
    }
    if (test == BY_FUNCTION)
        cl_cut_suffixes(p.text);
    p.is_hidden = is_hidden(rule, &p);
    /* A constructor has several symbols, which demangle alike. */
    char *plain =
        test == BY_FUNCTION && !p.is_hidden && !strpbrk(p.text, "*?") ? cl_demangle(p.text) : NULL;
    if (plain) {
        free(p.text);
        p.text = plain;
        p.is_demangled = true;
    }
    if (VECTOR_PUSH(&rule->frames, p))
        return true;
    free(p.text);
    return false;
}

void cl_rule_destroy(stack_rule *rule)
{
    for (size_t i = 0; i < rule->frames.count; i++)
        free(rule->frames.items[i].text);
    free(rule->frames.items);
    *rule = (stack_rule){0};
}

/* A rule is filed under a function that every stack that it matches must have: of those, the one
 * with the fewest rules so far. */
static bare_name key_for(const rule_set *set, const stack_rule *rule)
{
    bare_name best = {""};
    for (size_t i = 0; i < rule->frames.count && !means_start(&rule->frames.items[i]); i++) {
        const frame_pattern *p = &rule->frames.items[i];
        bare_name key = cl_bare_name(p->text);
        if (p->test == BY_FUNCTION && !p->is_hidden && *key.text && !cl_may_be_unnamed(p->text) &&
            (p->is_demangled || !strpbrk(p->text, "*?")) &&
            (!*best.text || json_array_size(json_object_get(set->by_function, key.text)) <
                                json_array_size(json_object_get(set->by_function, best.text))))
            best = key;
    }
    return best;
}

bool cl_rules_add(rule_set *set, stack_rule *rule)
{
    bare_name name = key_for(set, rule);
    const char *key = name.text;
    if (!set->by_function)
        set->by_function = json_object();
    if (!json_object_get(set->by_function, key))
        json_object_set_new_nocheck(set->by_function, key, json_array());
    if (!VECTOR_PUSH(&set->all, *rule))
        return false;
    if (json_array_append_new(json_object_get(set->by_function, key),
                              json_integer((json_int_t)set->all.count - 1))) {
        set->all.count--;
        return false;
    }
    *rule = (stack_rule){0};
    return true;
}

void cl_rules_destroy(rule_set *set)
{
    for (size_t i = 0; i < set->all.count; i++)
        cl_rule_destroy(&set->all.items[i]);
    free(set->all.items);
    json_decref(set->by_function);
}
