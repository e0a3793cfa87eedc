#include "tools/cli/compile/user_flags.h"

#include "build_config.h"
#include "core/base/bits.h"
#include "simulator/linker/image.h"
#include "tools/cli/compile/objects.h"

#include <libgen.h>
#include <unistd.h>

const char *first_flag(const options *o, const char *const *flags)
{
    for (; *flags; flags++)
        if (has_word(&o->rest, *flags))
            return *flags;
    return NULL;
}

const char *flag_value(const options *o, size_t at, const char *flag)
{
    const char *word = o->rest.items[at];
    return !word || !has_prefix(word, flag) ? NULL : word[2] ? word + 2 : o->rest.items[at + 1];
}

const char *choose_compiler(const options *o)
{
    const char *for_cxx = o->is_for_cxx ? getenv("CLOISTER_CXX") : NULL;
    const char *for_all = getenv("CLOISTER_CC");
    return o->compiler           ? o->compiler
           : for_cxx && *for_cxx ? for_cxx
           : for_all && *for_all ? for_all
                                 : "cc";
}

bool is_input(const options *o, size_t at)
{
    for (size_t i = 0; i < o->inputs.count; i++)
        if (o->inputs.items[i] == o->rest.items[at])
            return true;
    return false;
}

static char *find_in_user_folders(const options *o, const char *file, bool wants_module)
{
    for (size_t i = 0; i < o->rest.count; i++) {
        const char *folder = flag_value(o, i, "-L");
        char *path = folder ? format_text("%s/%s", folder, file) : NULL;
        if (path && (wants_module ? is_image(path, MODULE_IMAGE) : !access(path, R_OK)))
            return path;
        free(path);
    }
    return NULL;
}

/* The file that -lNAME stands for, or NULL to leave that to the linker. */
static const char *find_library(const options *o, const char *name)
{
    const char *shared = name[0] == ':' ? name + 1 : format_text("lib%s.so", name);
    const char *archive = name[0] == ':' ? name + 1 : format_text("lib%s.a", name);
    const char *path = find_in_user_folders(o, shared, true);
    if (path || !access(format_text("%s/%s", MUSL_LIBRARY_DIR, archive), R_OK))
        return path;
    path = find_in_user_folders(o, archive, false);
    if (path || !access(format_text("/usr/local/lib/%s", archive), R_OK))
        return path;
    return find_system_file(archive);
}

/* CMake names a library by the path of its shared form. The C library's parts are musl's. */
static const char *static_form(const char *path)
{
    if (path[0] != '/' || !(has_suffix(path, ".so") || has_suffix(path, ".a")))
        return path;
    const char *file = strstr(path, "-linux-gnu/lib");
    const char *dot = strrchr(path, '.');
    if (file) {
        file += strlen("-linux-gnu/lib");
        char *name = format_text("%.*s", (int)(dot - file), file);
        if (is_part_of_libc(name))
            return format_text("-l%s", name);
    }
    char *archive = format_text("%.*s.a", (int)(dot - path), path);
    return access(archive, R_OK) ? path : archive;
}

/* The module's folder goes in the run path, so that the result runs wherever it is put. */
static void add_module(user_flags *flags, const char *path)
{
    char *whole = checked(realpath(path, NULL));
    ADD_WORDS(uses_cxx_library(path) ? &flags->modules : &flags->words,
              "-Wl,--push-state,-Bdynamic,--no-as-needed", "-Xlinker", whole, "-Wl,--pop-state",
              "-Xlinker", "-rpath", "-Xlinker", dirname(format_text("%s", whole)));
    add_word(&flags->own_files, path);
    flags->has_module = true;
}

static void note_own_file(user_flags *flags, const char *path)
{
    if (!list_thin_members(path, &flags->own_files))
        add_word(&flags->own_files, path);
}

/* Returns whether it has added words that stand for the file. */
static bool add_file(user_flags *flags, const char *path)
{
    if (is_image(path, MODULE_IMAGE)) {
        add_module(flags, path);
        return true;
    }
    path = static_form(path);
    bool is_system = is_system_archive(path);
    const char *adapted = adapt_to_enclave(path);
    if (is_system)
        find_dependencies(path, &flags->needs);
    else
        note_own_file(flags, path);
    flags->has_systems_cxx |= is_system && uses_cxx_library(path);
    if (is_system || adapted != path)
        ADD_WORDS(&flags->words, "-Xlinker", adapted);
    return is_system || adapted != path;
}

static void note_linkers_files(user_flags *flags, const char *word)
{
    char *rest = format_text("%s", word);
    for (const char *part; (part = strsep(&rest, ","));)
        if ((has_suffix(part, ".a") || has_suffix(part, ".o")) && !is_system_archive(part))
            note_own_file(flags, part);
}

/* An enclave is static and position-independent already, and a module gets libc from its enclave.
 * Build systems add these flags by habit, and each would make the compiler link some other way. */
static bool is_habit(const options *o, const char *word)
{
    static const char *const habits[] = {
        "-static",           "-pie",           "-rdynamic",     "-Wl,-Bdynamic",
        "-static-libstdc++", "-static-libgcc", "-shared-libgcc"};
    for (size_t i = 0; i < COUNT_OF(habits); i++)
        if (!strcmp(word, habits[i]))
            return true;
    return o->makes_module && !strcmp(word, "-lc");
}

user_flags read_user_flags(const options *o, bool links)
{
    user_flags flags = {0};
    for (size_t i = 0; i < o->rest.count; i++) {
        const char *word = o->rest.items[i];
        bool is_file = is_input(o, i);
        const char *library = links ? flag_value(o, i, "-l") : NULL;
        const char *path = library ? find_library(o, library) : is_file ? word : NULL;
        if (links && has_prefix(word, "-Wl,"))
            note_linkers_files(&flags, word);
        if (library && (!strcmp(library, "stdc++") || !strcmp(library, "supc++"))) {
            flags.names_cxx_library = true;
            i += !word[2];
        } else if (links && path && add_file(&flags, path))
            i += library && !word[2];
        else if (!is_habit(o, word = is_file ? static_form(word) : word))
            add_word(&flags.words, word);
    }
    for (size_t i = 0; i < flags.needs.archives.count; i++)
        flags.needs.archives.items[i] = (char *)adapt_to_enclave(flags.needs.archives.items[i]);
    return flags;
}
