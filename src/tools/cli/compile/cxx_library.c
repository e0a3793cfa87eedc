#include "tools/cli/compile/cxx_library.h"

#include "build_config.h"
#include "tools/cli/common/files.h"
#include "tools/cli/common/process.h"
#include "tools/cli/compile/languages.h"
#include "tools/cli/compile/objects.h"

#include <errno.h>
#include <unistd.h>

/* gcc-11 needs g++-11. Debian's Clang uses the default g++'s library. */
static const char *package_for(const char *compiler)
{
    const char *name = basename(compiler);
    const char *version =
        has_prefix(name, "gcc-") || has_prefix(name, "g++-") ? name + strlen("gcc-") : "";
    return *version && !version[strspn(version, "0123456789")] ? format_text("g++-%s", version)
                                                               : "g++";
}

/* Only a checkout has the script. */
static void install(const char *compiler)
{
    static bool has_tried;
    word_list words = {0};
    ADD_WORDS(&words, installed_path("share/cloister/setup"), package_for(compiler));
    if (has_tried || access(words.items[0], X_OK))
        die("%s has no C++ compiler, or no libstdc++ with it: install %s", compiler,
            package_for(compiler));
    has_tried = true;
    if (run_process(&(process){.words = &words}))
        die("C++ needs %s", package_for(compiler));
    free(words.items);
}

/* Runs the compiler until `filter` has found something. */
static word_list ask(const options *o, const char *const *question, line_filter *filter,
                     bool filters_output)
{
    word_list words = {0};
    word_list found = {0};
    add_word(&words, choose_compiler(o));
    add_word_array(&words, question);
    for (;; install(words.items[0])) {
        run_process(&(process){.words = &words,
                               .filter = filter,
                               .context = &found,
                               .filters_output = filters_output,
                               .input = "/dev/null"});
        if (found.count)
            break;
    }
    free(words.items);
    return found;
}

static void add_if_there(word_list *found, const char *line)
{
    char *path = format_text("%.*s", (int)strcspn(line, "\n"), line);
    if (path[0] == '/' && !access(path, R_OK))
        add_word(found, path);
    else
        free(path);
}

/* The search list is indented by one space. */
static bool note_folder(const char *line, void *folders)
{
    if (line[0] == ' ' && strstr(line, "/c++/"))
        add_if_there(folders, line + 1);
    return false;
}

static bool note_archive(const char *line, void *archives)
{
    add_if_there(archives, line);
    return false;
}

static void refuse_other_library(const options *o)
{
    if (FIRST_FLAG(o, "-stdlib=libc++"))
        die("-stdlib=libc++ is not available: an enclave uses libstdc++, under Clang too, so leave "
            "it out");
}

void add_cxx_headers(word_list *words, const options *o)
{
    static word_list folders;
    refuse_other_library(o);
    if (FIRST_FLAG(o, "-nostdinc", "-nostdinc++"))
        return;
    if (!folders.count)
        folders = ask(o, (const char *[]){"-x", "c++", "-fsyntax-only", "-v", "-", NULL},
                      note_folder, false);
    ADD_WORDS(words, "-isystem", installed_path("include/cloister-c++"));
    for (size_t i = 0; i < folders.count; i++)
        ADD_WORDS(words, "-isystem", folders.items[i]);
}

static const char *archive_of(const options *o)
{
    static word_list found;
    if (!found.count)
        found = ask(o, (const char *[]){"-print-file-name=libstdc++.a", NULL}, note_archive, true);
    return found.items[0];
}

bool needs_cxx_library(const options *o, const user_flags *flags)
{
    if (flags->names_cxx_library)
        return true;
    if (FIRST_FLAG(o, "-nostdlib++", "-lc++"))
        return false;
    bool needs = o->is_for_cxx || has_source(o, CXX_SOURCE) || flags->has_systems_cxx ||
                 has_word(&flags->needs.archives, "-lstdc++");
    for (size_t i = 0; i < flags->own_files.count && !needs; i++)
        needs = uses_cxx_library(flags->own_files.items[i]);
    return needs;
}

static void note_unchecked_cxx(Elf *object, const char *name, void *found)
{
    (void)name;
    *(bool *)found =
        *(bool *)found || (!object_is_checked(object) && object_uses_cxx_library(object));
}

static bool has_unchecked_cxx(const options *o, const user_flags *flags)
{
    bool found = o->check != CHECK_ACCESS || flags->has_systems_cxx;
    for (size_t i = 0; i < flags->own_files.count && !found; i++)
        visit_objects(flags->own_files.items[i], note_unchecked_cxx, &found);
    return found;
}

void add_cxx_link_flags(word_list *words, const options *o, const user_flags *flags)
{
    refuse_other_library(o);
    ADD_WORDS(words, CXX_LINK_FLAGS, "-Xlinker", "-T", "-Xlinker",
              installed_path("lib/cloister/c++.ld"));
    /* Debug malloc's operators must be there before the library asks for its own. */
    if (!o->makes_module)
        add_word(words, "-Wl,-u,_Znwm");
    if ((o->makes_module || o->check == CHECK_ACCESS) && has_unchecked_cxx(o, flags))
        add_word(words, "-Wl,-u,cl_distrust_containers");
}

/* Unlike --whole-archive, this leaves out what has been replaced. */
static char *ask_for_everything(const char *archive)
{
    char *path = scratch_path("everything.ld");
    FILE *script = fopen(path, "we");
    if (script) {
        fputs("EXTERN(\n", script);
        print_archive_symbols(archive, script);
        fputs(")\n", script);
    }
    if (!script || ferror(script) || fclose(script))
        die("cannot write %s: %s", path, strerror(errno));
    return path;
}

void add_cxx_archives(word_list *words, const options *o, bool is_whole)
{
    add_word(words, installed_path("lib/libcloister-c++.a"));
    if (is_whole)
        ADD_WORDS(words, "-Xlinker", ask_for_everything(archive_of(o)));
    ADD_WORDS(words, archive_of(o), "-lquadmath");
}
