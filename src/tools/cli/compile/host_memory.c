#include "tools/cli/compile/host_memory.h"

#include "build_config.h"
#include "tools/cli/common/files.h"
#include "tools/cli/compile/objects.h"

void add_host_memory_flags(word_list *words, bool is_clang)
{
    const char *flag = is_clang ? "-asan-mapping-offset=" : "-fasan-shadow-offset=";
    for (size_t i = 0; i < words->count; i++)
        if (has_prefix(words->items[i], flag))
            words->items[i] = format_text("%s%s", flag, CLOSED_SUMMARY_TEXT);
    ADD_WORDS(words, HOST_MEMORY_FLAGS);
    if (is_clang)
        ADD_WORDS(words, "-mllvm", "-asan-opt-same-temp=0");
}

/* A module asks for the wrappers by name, and the loader knows it by that. */
void add_host_memory_link(word_list *words, const options *o)
{
    if (o->makes_module)
        add_word(words, HOST_MEMORY_MODULE_FLAGS);
    else
        ADD_WORDS(words, HOST_MEMORY_LINK_FLAGS, "-Wl,--whole-archive",
                  installed_path("lib/libcloister-host-memory.a"), "-Wl,--no-whole-archive");
}

/* The compiler has recorded its flags in the object. */
static void require_same_summary(Elf *object, const char *name, void *wants_closed)
{
    if (!object_is_checked(object))
        return;
    bool is_closed = object_contains(object, "-offset=" CLOSED_SUMMARY_TEXT) ||
                     object_contains(object, "__wrap___asan_report_");
    if (is_closed && !*(bool *)wants_closed)
        die("%s was compiled with --host-memory; give that here too, or compile it without", name);
    if (!is_closed && *(bool *)wants_closed)
        die("%s was compiled with --check=access but without --host-memory; compile it with both",
            name);
}

void require_one_summary(const options *o, const word_list *files)
{
    bool wants_closed = o->checks_host_memory;
    if (o->check != CHECK_ACCESS)
        return;
    for (size_t i = 0; i < files->count; i++)
        if (!has_prefix(basename(files->items[i]), "libcloister-"))
            visit_objects(files->items[i], require_same_summary, &wants_closed);
    if (o->allocator)
        visit_objects(o->allocator, require_same_summary, &wants_closed);
}
