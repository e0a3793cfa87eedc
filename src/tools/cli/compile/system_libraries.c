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
static const char *const same_names[] = {SAME_NAMES};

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

static void note_same_names(Elf *object, const char *name, void *uses_one)
{
    (void)name;
    for (size_t i = 0; i < COUNT_OF(same_names); i++)
        *(bool *)uses_one |= object_refers_to(object, same_names[i]);
}

const char *adapt_archive(const char *path)
{
    bool uses_one = false;
    visit_objects(path, note_same_names, &uses_one);
    if (!uses_one)
        return path;
    char *copy = scratch_path(basename(path));
    if (!access(copy, R_OK))
        return copy;
    word_list words = {0};
    add_word(&words, "objcopy");
    for (size_t i = 0; i < COUNT_OF(same_names); i++)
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

static void follow_needs(const char *shared, word_list *archives)
{
    word_list needs = needed_libraries(shared);
    for (size_t i = 0; i < needs.count; i++) {
        char *name = library_name(needs.items[i], ".so");
        if (!name || is_part_of_libc(name))
            continue;
        /* The compiler keeps C++'s library in a folder of its own. */
        char *archive = strcmp(name, "stdc++") ? find_system_file(format_text("lib%s.a", name))
                                               : format_text("-lstdc++");
        if (!archive || has_word(archives, archive))
            continue;
        add_word(archives, archive);
        char *next = find_system_file(needs.items[i]);
        if (next)
            follow_needs(next, archives);
    }
    free(needs.items);
}

void find_dependencies(const char *path, word_list *archives)
{
    follow_needs(format_text("%.*s.so", (int)strlen(path) - 2, path), archives);
}

char *find_definer(const char *symbol)
{
    char *name = NULL;
    for (size_t i = 0; i < COUNT_OF(folders) && !name; i++) {
        glob_t found = {0};
        glob(format_text("%s/lib*.a", folders[i]), 0, NULL, &found);
        for (size_t at = 0; at < found.gl_pathc && !name; at++)
            if (archive_defines(found.gl_pathv[at], symbol))
                name = library_name(found.gl_pathv[at], ".a");
        globfree(&found);
    }
    return name;
}
