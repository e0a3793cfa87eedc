#include "tools/cli/compile/system_libraries.h"

#include "build_config.h"
#include "core/base/bits.h"
#include "tools/cli/common/files.h"
#include "tools/cli/common/process.h"
#include "tools/cli/compile/objects.h"

#include <glob.h>
#include <unistd.h>

static const char *const folders[] = {"/usr/lib/x86_64-linux-gnu", "/lib/x86_64-linux-gnu",
                                      "/usr/lib64", "/usr/lib"};
static const char *const same_names[] = {SAME_NAMES, NULL};

/* Only glibc's headers lead to these. */
static const char *const signs_of_glibc[] = {"__ctype_b_loc",
                                             "__ctype_tolower_loc",
                                             "__isoc99_sscanf",
                                             "__isoc23_strtol",
                                             "__fprintf_chk",
                                             "__printf_chk",
                                             "__snprintf_chk",
                                             "__sprintf_chk",
                                             "__vsnprintf_chk",
                                             "__memcpy_chk",
                                             "fopen64",
                                             "open64",
                                             NULL};

char *find_system_file(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        char *path = format_text("%s/%s", folders[i], name);
        if (!access(path, R_OK))
            return path;
        free(path);
    }
    return NULL;
}

bool is_system_archive(const char *path)
{
    struct stat given, installed;
    char *twin = has_suffix(path, ".a") ? find_system_file(basename(path)) : NULL;
    bool is_same =
        twin && !stat(path, &given) && !stat(twin, &installed) && is_same_file(&given, &installed);
    free(twin);
    return is_same && !has_prefix(basename(path), "libcloister-");
}

bool is_part_of_libc(const char *name)
{
    static const char *const parts[] = {"c", "m", "pthread", "dl", "rt", "util", "resolv"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (!strcmp(name, parts[i]))
            return true;
    return false;
}

typedef struct references {
    bool has_same_name;
    bool is_for_glibc;
} references;

static void note_references(Elf *object, const char *name, void *context)
{
    references *found = context;
    (void)name;
    found->has_same_name = found->has_same_name || object_refers_to(object, same_names);
    found->is_for_glibc = found->is_for_glibc || object_refers_to(object, signs_of_glibc);
}

const char *adapt_to_enclave(const char *path)
{
    static unsigned copies;
    references found = {.is_for_glibc = is_system_archive(path)};
    visit_objects(path, note_references, &found);
    if (!found.has_same_name || !found.is_for_glibc)
        return path;
    /* It keeps its name, for the linker's messages. */
    char *folder = scratch_path(format_text("%u", copies++));
    char *copy = format_text("%s/%s", folder, basename(path));
    mkdir(folder, S_IRWXU);
    word_list words = {0};
    add_word(&words, "objcopy");
    for (size_t i = 0; same_names[i]; i++)
        add_word(&words,
                 format_text("--redefine-sym=%s=cl_glibc_%s", same_names[i], same_names[i]));
    ADD_WORDS(&words, "--", path, copy);
    if (run_process(&(process){.words = &words}))
        die("cannot adapt %s to an enclave: objcopy failed", path);
    free(words.items);
    return copy;
}

/* The NAME in libNAME.a or libNAME.so.1. */
static char *library_name(const char *path, const char *ending)
{
    const char *file = basename(path);
    const char *end = strstr(file, ending);
    return has_prefix(file, "lib") && end ? format_text("%.*s", (int)(end - file - 3), file + 3)
                                          : NULL;
}

static void follow_needs(const char *shared, dependencies *found)
{
    word_list needs = needed_libraries(shared);
    for (size_t i = 0; i < needs.count; i++) {
        char *name = library_name(needs.items[i], ".so");
        if (!name || is_part_of_libc(name))
            continue;
        /* The compiler keeps C++'s library in a folder of its own. */
        char *archive = strcmp(name, "stdc++") ? find_system_file(format_text("lib%s.a", name))
                                               : format_text("-lstdc++");
        char *next = find_system_file(needs.items[i]);
        if (!archive && next && !has_word(&found->only_shared, next))
            add_word(&found->only_shared, next);
        if (!archive || has_word(&found->archives, archive))
            continue;
        add_word(&found->archives, archive);
        if (next)
            follow_needs(next, found);
    }
    free(needs.items);
}

void find_dependencies(const char *path, dependencies *found)
{
    follow_needs(format_text("%.*s.so", (int)strlen(path) - 2, path), found);
}

static char *search_folder(const char *pattern, const char *symbol)
{
    char *name = NULL;
    glob_t found = {0};
    glob(format_text("%s/lib*.a", pattern), 0, NULL, &found);
    for (size_t at = 0; at < found.gl_pathc && !name; at++)
        if (library_defines(found.gl_pathv[at], symbol))
            name = library_name(found.gl_pathv[at], ".a");
    globfree(&found);
    return name;
}

char *find_definer(const char *symbol)
{
    char *name = NULL;
    for (size_t i = 0; i < COUNT_OF(folders) && !name; i++)
        name = search_folder(folders[i], symbol);
    return name ? name : search_folder("/usr/lib/gcc/x86_64-*/*", symbol);
}

char *find_shared_definer(const dependencies *found, const char *symbol)
{
    for (size_t i = 0; i < found->only_shared.count; i++)
        if (library_defines(found->only_shared.items[i], symbol))
            return library_name(found->only_shared.items[i], ".so");
    return NULL;
}
