#include "tools/cli/compile/link_errors.h"

#include "build_config.h"
#include "core/base/bits.h"
#include "tools/cli/compile/objects.h"

#include <dlfcn.h>
#include <stdio.h>
#include <unistd.h>

#define GET_STATIC "install the static form, or build it from source with CC=\"cloister cc\""

enum { MOST_EXPLAINED = 5 };

/* By how the symbol starts. The first that matches any symbol counts. */
static const struct {
    const char *prefix;
    const char *cause;
} causes[] = {
    {"__asan_",
     "--check=access, so give --check=access when linking too, or compile it again without"},
    {"__ubsan_", "-fsanitize=undefined, whose library cannot run in an enclave; add "
                 "-fsanitize-undefined-trap-on-error"},
    {"__tsan_", "-fsanitize=thread, which cannot run in an enclave; leave that flag out"},
    {"__msan_", "-fsanitize=memory, which cannot run in an enclave; leave that flag out"},
    {"mcount", "-pg, which cannot run in an enclave; profile it with perf instead"},
};

/* From "ld: FILE: in function" or "ld: FILE:(.data+0x8): undefined". An archive stands for its
 * members. NULL if the line names only a source file. */
static const char *file_named(const char *line)
{
    const char *start = strstr(line, ": ");
    start = start && memmem(line, (size_t)(start - line), "ld", 2) ? start + 2 : line;
    char *path = format_text("%.*s", (int)strcspn(start, ":"), start);
    char *member = strstr(path, ".a(");
    if (member)
        member[2] = '\0';
    return member || has_suffix(path, ".o") || strstr(path, ".so") ? path : NULL;
}

static char *text_after(const char *line, const char *lead, const char *ends)
{
    const char *start = strstr(line, lead);
    if (!start)
        return NULL;
    start += strlen(lead);
    start += strspn(start, "`'");
    return format_text("%.*s", (int)strcspn(start, ends), start);
}

bool hold_link_error(link_errors *errors, const char *line)
{
    char *symbol = text_after(line, "undefined reference to ", "'\n");
    char *library = text_after(line, "cannot find -l", ": \n");
    if (library && !errors->missing_library)
        errors->missing_library = library;
    if (!symbol && !strstr(line, ": in function `") && !errors->held.count)
        return false;
    add_word(&errors->held, format_text("%s", line));
    const char *file = file_named(line);
    if (file)
        errors->last_file = file;
    if (symbol && !has_word(&errors->symbols, symbol)) {
        add_word(&errors->symbols, symbol);
        add_word(&errors->users, errors->last_file ? errors->last_file : "");
    }
    return true;
}

/* The compiler's temporary files mean nothing to the user. */
static const char *shown_name(const char *path)
{
    return *path && (!has_suffix(path, ".o") || !access(path, F_OK)) ? basename(path)
                                                                     : "the program";
}

static bool is_in_glibc(const char *symbol)
{
    void *libc = dlopen("libm.so.6", RTLD_LAZY); /* which brings the rest */
    return libc && dlsym(libc, symbol);
}

/* NULL if there is nothing to add to what the linker has said. */
static char *advice_for(const link_errors *errors, const char *symbol, const char *name)
{
    if (library_defines(MUSL_LIBRARY_DIR "/libc.a", symbol))
        return format_text("%s comes after the C library: name it yourself, with -l", name);
    const char *shared = find_shared_definer(&errors->needs, symbol);
    if (shared)
        return format_text("%s needs lib%s.a, and only lib%s.so is installed: " GET_STATIC, name,
                           shared, shared);
    const char *definer = is_in_glibc(symbol) ? "c" : find_definer(symbol);
    bool is_library = has_suffix(name, ".a");
    if (definer && is_part_of_libc(definer))
        return format_text(
            "%s needs `%s`, which glibc has and an enclave does not: define it in your "
            "program, or build %s from source with CC=\"cloister cc\"",
            name, symbol, is_library ? "that library" : "all of it");
    if (definer)
        return format_text("%s needs `%s`: add -l%s after it", name, symbol, definer);
    return is_library
               ? format_text("%s needs `%s`: name the static library that defines it after %s, or "
                             "define it in your program",
                             name, symbol, name)
               : NULL;
}

/* Our own checks return after a report, and their names say so. */
static bool is_from_asan(const word_list *symbols, const char *symbol)
{
    bool has_ours = false;
    for (size_t i = 0; i < symbols->count; i++)
        has_ours |= has_suffix(symbols->items[i], "_noabort");
    return has_prefix(symbol, "__asan_report_") ? !has_suffix(symbol, "_noabort")
                                                : !strcmp(symbol, "__asan_init") && !has_ours;
}

void explain_link_errors(const link_errors *errors)
{
    const word_list *symbols = &errors->symbols;
    for (size_t i = 0; i < symbols->count; i++)
        if (is_from_asan(symbols, symbols->items[i]))
            die("%s was compiled with -fsanitize=address, which cannot run in an enclave; use "
                "--check=access instead",
                shown_name(errors->users.items[i]));
    for (size_t c = 0; c < COUNT_OF(causes); c++)
        for (size_t i = 0; i < symbols->count; i++)
            if (has_prefix(symbols->items[i], causes[c].prefix))
                die("%s was compiled with %s", shown_name(errors->users.items[i]), causes[c].cause);
    for (size_t i = 0; i < errors->held.count; i++)
        fputs(errors->held.items[i], stderr);
    word_list said = {0};
    for (size_t i = 0; i < min_size(symbols->count, MOST_EXPLAINED); i++) {
        char *advice = advice_for(errors, symbols->items[i], shown_name(errors->users.items[i]));
        if (advice && !has_word(&said, advice)) {
            notice("%s", advice);
            add_word(&said, advice);
        }
    }
    free(said.items);
    const char *missing = errors->missing_library;
    if (missing && find_system_file(format_text("lib%s.so", missing)))
        notice("an enclave needs lib%s.a, and only lib%s.so is installed: " GET_STATIC, missing,
               missing);
}
