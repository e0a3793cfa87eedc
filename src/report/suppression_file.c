#include "report/suppression_file.h"

#include "report/text_file.h"

#include <errno.h>
#include <strings.h>

typedef struct parser {
    char *next;
    char *end;
    suppression_file *file;
    const char *problem;
} parser;

/* Text pasted from a page brings no-break spaces. */
static char *trim(char *line)
{
    static const char no_break[] = "\xc2\xa0";
    while (*line == ' ' || *line == '\t' || !strncmp(line, no_break, 2))
        line += *line == no_break[0] ? 2 : 1;
    size_t length = strlen(line);
    while (length && (strchr(" \t\x1a", line[length - 1]) ||
                      (length > 1 && !strncmp(line + length - 2, no_break, 2))))
        length -= line[length - 1] == no_break[1] ? 2 : 1;
    line[length] = '\0';
    return line;
}

/* The next that is neither blank nor a comment. NULL at the end, or once there is a problem. */
static char *next_line(parser *p)
{
    while (!p->problem && p->next < p->end) {
        char *line = p->next;
        char *end = line_end(line, p->end);
        *end = '\0';
        p->next = end + 1;
        p->file->line++;
        if (line + strlen(line) < end)
            p->problem = "this is not text";
        else if (*(line = trim(line)) && *line != '#')
            return line;
    }
    return NULL;
}

/* Ends `line` at its first colon, and returns the rest, or NULL if there is none. */
static char *split(char *line)
{
    char *colon = strchr(line, ':');
    if (!colon)
        return NULL;
    *colon = '\0';
    trim(line);
    return trim(colon + 1);
}

static bool lists(const char *list, const char *word)
{
    for (const char *at = list; *(at += strspn(at, ", \t")); at += strcspn(at, ", \t"))
        if (strcspn(at, ", \t") == strlen(word) && !strncasecmp(at, word, strlen(word)))
            return true;
    return false;
}

static void check_memory(parser *p, bool has_room)
{
    if (!has_room)
        p->problem = strerror(ENOMEM);
}

static void keep_rule(parser *p, stack_rule *rule)
{
    bool can_apply = cl_rule_can_apply(rule);
    if (!p->problem && !can_apply)
        p->file->unusable++;
    else if (!p->problem)
        check_memory(p, VECTOR_PUSH(&p->file->rules, *rule));
    if (p->problem || !can_apply)
        cl_rule_destroy(rule);
}

static stack_rule rule_for_memcheck(const char *kind)
{
    static const struct {
        const char *names;
        kind_set kinds;
    } table[] = {
        {"Leak", KIND_BIT(LEAK)},
        {"Addr1 Addr2 Addr4 Addr8 Addr16 Addr32", BAD_ACCESSES},
        {"Cond Value0 Value1 Value2 Value4 Value8 Value16 Value32", KIND_BIT(UNINITIALISED_USE)},
        {"Param User", KIND_BIT(UNINITIALISED_OUTPUT) | BAD_ACCESSES},
        {"Free", KIND_BIT(DOUBLE_FREE) | KIND_BIT(INVALID_FREE) | KIND_BIT(MISMATCHED_FREE)},
        {"Overlap", KIND_BIT(OVERLAP)}};
    stack_rule rule = {.leaks = ALL_LEAKS};
    for (size_t i = 0; i < COUNT_OF(table); i++)
        rule.kinds |= lists(table[i].names, kind) ? table[i].kinds : 0;
    if (rule.kinds == BAD_ACCESSES)
        rule.access_size = strtoul(kind + strlen("Addr"), NULL, 10);
    return rule;
}

/* What Valgrind finds only through a pointer into its middle is reachable here. */
static unsigned leaks_listed(const char *list)
{
    return (lists(list, "all") ? ALL_LEAKS : 0) | (lists(list, "definite") ? DIRECT_LEAKS : 0) |
           (lists(list, "indirect") ? INDIRECT_LEAKS : 0) |
           (lists(list, "reachable") || lists(list, "possible") ? REACHABLE_LEAKS : 0);
}

/* Returns false if the line is no frame. */
static bool take_frame(parser *p, stack_rule *rule, const char *line)
{
    static const char *const starts[] = {
        [ANY_FRAMES] = "...", [BY_FUNCTION] = "fun:", [BY_OBJECT] = "obj:", [BY_SOURCE] = "src:"};
    /* Inlined frames can be passed over anyway. */
    if (!strcmp(line, "fun:UnknownInlinedFun") && rule->frames.count)
        return true;
    for (frame_test test = 0; test < COUNT_OF(starts); test++) {
        size_t length = strlen(starts[test]);
        if (!strncmp(line, starts[test], length) && (test != ANY_FRAMES || !line[length])) {
            check_memory(p, cl_rule_add_frame(rule, test, line + length));
            return true;
        }
    }
    return false;
}

/* Up to the closing brace. Some of Valgrind's kinds have a line of their own before the frames. */
static bool take_frames(parser *p, stack_rule *rule, bool has_extra_line)
{
    static const char leak_kinds[] = "match-leak-kinds:";
    for (char *line; (line = next_line(p)); has_extra_line = false) {
        if (!strcmp(line, "}"))
            return true;
        if (!strcmp(line, "{"))
            return false;
        if (!rule->frames.count && !strncmp(line, leak_kinds, strlen(leak_kinds)))
            rule->leaks = leaks_listed(line + strlen(leak_kinds));
        else if (!take_frame(p, rule, line) && rule->kinds && !has_extra_line)
            p->problem = "expected fun:NAME, obj:FILE, src:FILE, \"...\" or \"}\"";
    }
    return false;
}

/* After the opening brace come a name, and TOOLS:KIND. */
static void take_entry(parser *p)
{
    size_t first_line = p->file->line;
    char *tools = next_line(p) ? next_line(p) : NULL;
    char *kind = tools ? split(tools) : NULL;
    bool is_ours = kind && lists(tools, "Cloister");
    stack_rule rule = {.leaks = ALL_LEAKS};
    if (tools && !kind)
        p->problem = "expected TOOL:KIND, as in Memcheck:Leak, on the line after the entry's name";
    else if (is_ours && cl_kind_named(kind) == FINDING_KINDS)
        p->problem = "this is no kind of finding of Cloister's";
    else if (is_ours)
        rule.kinds = (kind_set)1 << cl_kind_named(kind);
    else if (kind && lists(tools, "Memcheck"))
        rule = rule_for_memcheck(kind);

    if (!take_frames(p, &rule, kind && lists("Param", kind)) && !p->problem) {
        p->problem = "this entry has no closing \"}\"";
        p->file->line = first_line;
    }
    if (!p->problem && rule.kinds && !rule.frames.count && !is_ours)
        p->problem = "this entry has no frames";
    keep_rule(p, &rule);
}

/* A line of -fsanitize-ignorelist, which is about the code that makes an access. It may end in the
 * category that it is for. */
static void take_ignored_code(parser *p, frame_test test, char *pattern)
{
    stack_rule rule = {.kinds = strchr(pattern, '=') ? 0 : BAD_ACCESSES, .leaks = ALL_LEAKS};
    check_memory(p, cl_rule_add_frame(&rule, test, pattern));
    keep_rule(p, &rule);
}

static kind_set kinds_of_type(const char *type)
{
    if (cl_kind_named(type) < FINDING_KINDS)
        return (kind_set)1 << cl_kind_named(type);
    if (lists("interceptor_via_fun interceptor_via_lib", type))
        return BAD_ACCESSES | KIND_BIT(OVERLAP);
    return lists("alloc_dealloc_mismatch", type) ? KIND_BIT(MISMATCHED_FREE) : 0;
}

static bool is_utf8(const char *bytes)
{
    errno = 0;
    json_t *probe = json_string(bytes);
    bool is_valid = probe || errno == ENOMEM;
    json_decref(probe);
    return is_valid;
}

static void take_line(parser *p, char *line)
{
    char *pattern = split(line);
    kind_set kinds = kinds_of_type(line);
    bool is_unusable = lists("interceptor_name odr_violation global type mainfile", line);
    if (!pattern || !(kinds || is_unusable || lists("fun src", line)))
        p->problem = "expected leak:PATTERN or the same for another kind of finding, a \"{\" that "
                     "begins an entry of Valgrind's, a # comment or a blank line";
    else if (!*pattern)
        p->problem = "there is no pattern after the colon";
    else if (!is_utf8(pattern))
        p->problem = "the pattern is not valid UTF-8; save the file as UTF-8";
    else if (is_unusable)
        p->file->unusable++;
    else if (kinds)
        check_memory(p, VECTOR_PUSH(&p->file->patterns, (loose_pattern){kinds, pattern}));
    else
        take_ignored_code(p, lists("fun", line) ? BY_FUNCTION : BY_SOURCE, pattern);
}

/* An ignore list may have sections, each for the sanitizers that its heading names. */
static bool is_for_other_sanitizer(const char *heading)
{
    return !strstr(heading, "address") && strcmp(heading, "[*]") != 0;
}

const char *cl_suppression_file_parse(char *content, size_t size, suppression_file *file)
{
    parser p = {content, content + size, file, NULL};
    bool skips_lines = false;
    for (char *line; (line = next_line(&p));) {
        if (!strcmp(line, "{"))
            take_entry(&p);
        else if (line[0] == '[' && line[strlen(line) - 1] == ']')
            skips_lines = is_for_other_sanitizer(line);
        else if (skips_lines && (!strncmp(line, "fun:", 4) || !strncmp(line, "src:", 4)))
            file->unusable++;
        else
            take_line(&p, line);
    }
    return p.problem;
}

void cl_suppression_file_destroy(suppression_file *file)
{
    for (size_t i = 0; i < file->rules.count; i++)
        cl_rule_destroy(&file->rules.items[i]);
    free(file->rules.items);
    free(file->patterns.items);
}
