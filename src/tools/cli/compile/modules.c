#include "tools/cli/compile/modules.h"

#include "build_config.h"
#include "tools/cli/common/files.h"
#include "tools/cli/compile/user_flags.h"

void add_module_link(word_list *words, const options *o)
{
    const char *output = "a.out";
    for (size_t i = 0; i < o->rest.count; i++)
        output = flag_value(o, i, "-o") ? flag_value(o, i, "-o") : output;
    ADD_WORDS(words, MODULE_LINK_FLAGS, "-Xlinker", "-soname", "-Xlinker",
              basename(format_text("%s", output)), "-L", MUSL_LIBRARY_DIR, "-Wl,--whole-archive",
              installed_path("lib/libcloister-module.a"), "-Wl,--no-whole-archive");
}

/* Some of musl's members also define what the runtime or the program has, and theirs come first. */
void add_exports(word_list *words)
{
    ADD_WORDS(words, LOCALE_LINK_FLAGS,
              "-Wl,--hash-style=gnu,--export-dynamic,-z,muldefs,--whole-archive",
              installed_path("lib/libcloister-exports.a"),
              installed_path("lib/libcloister-glibc.a"), "-Wl,--no-whole-archive");
}
