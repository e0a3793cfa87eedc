#include "tools/cli/compile/compiler_flags.h"

#include "build_config.h"
#include "tools/cli/common/files.h"
#include "tools/cli/common/process.h"
#include "tools/cli/compile/cxx_library.h"
#include "tools/cli/compile/host_memory.h"
#include "tools/cli/compile/languages.h"
#include "tools/cli/compile/objects.h"

#include <unistd.h>

static bool note_version(const char *line, void *version)
{
    const char *name = strstr(line, "clang version ");
    if (name)
        *(long *)version = strtol(name + strlen("clang version "), NULL, 10);
    return false;
}

/* 0 for GCC. A name such as `cc` says nothing, so the compiler is asked. */
static long clang_version(const char *compiler)
{
    static long version = -1;
    if (version >= 0)
        return version;
    version = 0;
    word_list words = {0};
    ADD_WORDS(&words, compiler, "-v");
    run_process(&(process){
        .words = &words, .filter = note_version, .context = &version, .input = "/dev/null"});
    free(words.items);
    return version;
}

/* The record of the flags tells a checked object from another, even if it needs no check. */
static void add_access_flags(word_list *words, long clang)
{
    if (clang)
        ADD_WORDS(words, CLANG_ACCESS_FLAGS);
    else
        ADD_WORDS(words, GCC_ACCESS_FLAGS);
    if (clang >= CLANG_WITH_MOVED_FRAMES)
        ADD_WORDS(words, CLANG_MOVED_FRAMES_FLAGS);
    if (clang >= CLANG_WITH_STACK_SAFETY)
        ADD_WORDS(words, CLANG_STACK_SAFETY_FLAGS);
    /* Under Clang, libstdc++ 10 does not set the second of these by itself. */
    ADD_WORDS(words, "-frecord-gcc-switches", "-D_GLIBCXX_SANITIZE_VECTOR",
              "-D_GLIBCXX_SANITIZE_STD_ALLOCATOR");
}

/* Before version 19, Clang does not tell delete the size unless it is asked to. */
static void add_cxx_flags(word_list *words, const options *o, long clang)
{
    add_cxx_headers(words, o);
    if (clang && o->check != CHECK_NONE)
        add_word(words, "-fsized-deallocation");
}

/* The C library's headers come first, since our own prefix may be /usr, where glibc's are. */
word_list start_compiler_command(const options *o, bool for_enclave)
{
    word_list words = {0};
    ADD_WORDS(&words, choose_compiler(o), "-g");
    long clang = clang_version(words.items[0]);
    if (clang)
        add_word(&words, "-Qunused-arguments"); /* ours, when it only assembles */
    if (o->check == CHECK_ACCESS)
        add_access_flags(&words, clang);
    if (o->checks_host_memory)
        add_host_memory_flags(&words, clang);
    if (for_enclave && has_source(o, CXX_SOURCE))
        add_cxx_flags(&words, o, clang);
    if (for_enclave)
        ADD_WORDS(&words, ENCLAVE_COMPILE_FLAGS, "-isystem",
                  installed_path("include/cloister-libc"), "-isystem", MUSL_INCLUDE_DIR);
    ADD_WORDS(&words, "-isystem", installed_path("include"), "-isystem",
              installed_path("include/cloister-compat"));
    /* The compiler's messages may pass through a pipe of ours. */
    if (isatty(STDERR_FILENO) && !getenv("NO_COLOR"))
        add_word(&words, "-fdiagnostics-color=always");
    return words;
}

/* What no compiler has signed was written in assembly, and could not be checked. */
static void note_unchecked(Elf *object, const char *name, void *names)
{
    if ((object_contains(object, "GCC: (") || object_contains(object, "clang version")) &&
        !object_is_checked(object))
        add_word(names, format_text("%s", name));
}

void warn_of_unchecked(const options *o, const word_list *files)
{
    word_list names = {0};
    for (size_t i = 0; i < files->count && o->check == CHECK_ACCESS; i++)
        if (!has_prefix(basename(files->items[i]), "libcloister-"))
            visit_objects(files->items[i], note_unchecked, &names);
    if (names.count == 1)
        notice("%s was compiled without --check=access, so its loads and stores go unchecked "
               "until it is compiled with it",
               names.items[0]);
    else if (names.count)
        notice("%s and %zu more were compiled without --check=access, so their loads and stores go "
               "unchecked until they are compiled with it",
               names.items[0], names.count - 1);
    free(names.items);
}
