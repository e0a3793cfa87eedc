#include "tools/cli/compile/languages.h"

#include "tools/cli/common/files.h"
#include "tools/cli/compile/language_flags.h"
#include "tools/cli/compile/user_flags.h"

static bool ends_with_any(const char *path, const char *const *endings)
{
    while (*endings && !has_suffix(path, *endings))
        endings++;
    return *endings;
}

#define ENDS_WITH(path, ...) ends_with_any(path, (const char *const[]){__VA_ARGS__, NULL})

bool is_header(const char *path)
{
    return ENDS_WITH(path, ".h", ".hh", ".hpp", ".hxx", ".h++", ".H");
}

language language_by_suffix(const char *path)
{
    if (ENDS_WITH(path, ".c", ".i", ".h"))
        return C_SOURCE;
    return is_header(path) ||
                   ENDS_WITH(path, ".cc", ".cpp", ".cxx", ".c++", ".C", ".cp", ".CPP", ".ii")
               ? CXX_SOURCE
               : OTHER_INPUT;
}

/* Steps through the words, keeping track of -x. */
typedef struct cursor {
    size_t next;
    const char *word;
    const char *stated; /* the value of the last -x, or NULL */
    bool is_file;
    language is;
} cursor;

static bool advance(const options *o, cursor *c)
{
    size_t at = c->next++;
    if (at >= o->rest.count)
        return false;
    c->word = o->rest.items[at];
    c->is_file = is_input(o, at);
    const char *stated = c->is_file ? NULL : flag_value(o, at, "-x");
    if (stated)
        c->stated = strcmp(stated, "none") ? stated : NULL;
    c->is = !c->is_file                    ? OTHER_INPUT
            : !c->stated                   ? language_by_suffix(c->word)
            : has_prefix(c->stated, "c++") ? CXX_SOURCE
            : c->stated[0] == 'c'          ? C_SOURCE
                                           : OTHER_INPUT;
    return true;
}

bool has_source(const options *o, language wanted)
{
    for (cursor c = {0}; advance(o, &c);)
        if (c.is == wanted)
            return true;
    return o->allocator && language_by_suffix(o->allocator) == wanted;
}

static options without_words(const options *o)
{
    options result = *o;
    result.rest = result.inputs = (word_list){0};
    return result;
}

/* `after` is the language to go back to. */
static void add_input(options *o, const char *path, const char *as, const char *after)
{
    if (as)
        ADD_WORDS(&o->rest, "-x", as);
    add_word(&o->rest, path);
    add_word(&o->inputs, path);
    if (as)
        ADD_WORDS(&o->rest, "-x", after ? after : "none");
}

static void keep(options *o, const cursor *c)
{
    if (c->is_file)
        add_input(o, c->word, NULL, NULL);
    else
        add_word(&o->rest, c->word);
}

/* g++ takes a .c file for C++, and so does our c++, unless it is given both kinds. */
options name_languages(const options *o)
{
    bool is_all_cxx = o->is_for_cxx && !has_source(o, CXX_SOURCE);
    if (!is_all_cxx && !strstr(basename(choose_compiler(o)), "++"))
        return *o;
    options result = without_words(o);
    for (cursor c = {0}; advance(o, &c);) {
        if (c.is != C_SOURCE || c.stated)
            keep(&result, &c);
        else if (is_header(c.word))
            add_input(&result, c.word, is_all_cxx ? "c++-header" : "c-header", NULL);
        else
            add_input(&result, c.word, is_all_cxx ? "c++" : "c", NULL);
    }
    return result;
}

/* Returns the object, if it is for a link. */
static const char *compile_one(const options *o, const char *path, const char *stated, bool links,
                               void (*compile)(const options *))
{
    static unsigned objects;
    options one = without_words(o);
    one.allocator = NULL;
    for (cursor c = {0}; advance(o, &c);) {
        if (links && (!strcmp(c.word, "-o") || !strcmp(c.word, "-x")))
            c.next++;
        else if (!c.is_file && !is_only_for_cxx(c.word) &&
                 !(links && (has_prefix(c.word, "-o") || !strcmp(c.word, "-r") ||
                             has_prefix(c.word, "-gsplit-dwarf"))))
            keep(&one, &c);
    }
    ADD_WORDS(&one.rest, "-x", stated ? stated : is_header(path) ? "c-header" : "c");
    add_input(&one, path, NULL, NULL);
    char *object = links ? scratch_path(format_text("%u-%s.o", objects++, basename(path))) : NULL;
    if (links)
        ADD_WORDS(&one.rest, "-c", "-o", object);
    compile(&one);
    return object;
}

options compile_c_apart(const options *o, bool links, void (*compile)(const options *))
{
    if (!has_source(o, C_SOURCE) || !has_source(o, CXX_SOURCE))
        return *o;
    options rest = without_words(o);
    for (cursor c = {0}; advance(o, &c);) {
        const char *object =
            c.is == C_SOURCE ? compile_one(o, c.word, c.stated, links, compile) : NULL;
        if (object)
            add_input(&rest, object, c.stated ? "none" : NULL, c.stated);
        else if (c.is != C_SOURCE && !is_only_for_c(c.word))
            keep(&rest, &c);
    }
    if (links && o->allocator && language_by_suffix(o->allocator) == C_SOURCE) {
        require_readable(o->allocator);
        rest.allocator =
            compile_one(o, format_text("%s%s", o->allocator[0] == '-' ? "./" : "", o->allocator),
                        NULL, true, compile);
    }
    return rest;
}
