#include "tools/cli/compile/modules.h"

#include "build_config.h"
#include "tools/cli/common/files.h"
#include "simulator/linker/image.h"

#include <libgen.h>

/* The value of a flag such as -Lfolder or -L folder, or NULL if word `at` is something else. */
static const char *value_of(const options *o, size_t at, const char *flag)
{
    const char *word = o->rest.items[at];
    return !word || !has_prefix(word, flag) ? NULL : word[2] ? word + 2 : o->rest.items[at + 1];
}

static const char *find_library(const options *o, const char *name)
{
    for (size_t i = 0; i < o->rest.count; i++) {
        const char *folder = value_of(o, i, "-L");
        char *path = !folder          ? NULL
                     : name[0] == ':' ? format_text("%s/%s", folder, name + 1)
                                      : format_text("%s/lib%s.so", folder, name);
        if (path && is_image(path, MODULE_IMAGE))
            return path;
    }
    return NULL;
}

static bool is_input(const options *o, size_t at)
{
    for (size_t i = 0; i < o->inputs.count; i++)
        if (o->inputs.items[i] == o->rest.items[at])
            return true;
    return false;
}

/* The module's folder goes in the run path, so that the result runs wherever it is put. */
size_t add_if_module(word_list *words, const options *o, size_t at)
{
    const char *library = value_of(o, at, "-l");
    const char *path = library ? find_library(o, library) : o->rest.items[at];
    if (!path || (!library && !(is_input(o, at) && is_image(path, MODULE_IMAGE))))
        return 0;
    char *whole = checked(realpath(path, NULL));
    ADD_WORDS(words, "-Wl,--push-state,-Bdynamic,--no-as-needed", "-Xlinker", whole,
              "-Wl,--pop-state", "-Xlinker", "-rpath", "-Xlinker",
              dirname(format_text("%s", whole)));
    return library && !o->rest.items[at][2] ? 2 : 1;
}

void add_module_link(word_list *words, const options *o)
{
    const char *output = "a.out";
    for (size_t i = 0; i < o->rest.count; i++)
        output = value_of(o, i, "-o") ? value_of(o, i, "-o") : output;
    ADD_WORDS(words, MODULE_LINK_FLAGS, "-Xlinker", "-soname", "-Xlinker",
              basename(format_text("%s", output)), "-L", MUSL_LIBRARY_DIR, "-Wl,--whole-archive",
              installed_path("lib/libcloister-module.a"), "-Wl,--no-whole-archive");
}

/* Some of musl's members also define what the runtime or the program has, and theirs come first. */
void add_exports(word_list *words)
{
    ADD_WORDS(words, "-Wl,--hash-style=gnu,--export-dynamic,-z,muldefs,--whole-archive",
              installed_path("lib/libcloister-exports.a"), "-Wl,--no-whole-archive");
}
