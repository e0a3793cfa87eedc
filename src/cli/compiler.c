#include "cli/compiler.h"

#include "base/bits.h"
#include "build_config.h"
#include "cli/allocator_set.h"
#include "cli/files.h"
#include "cli/process.h"
#include "cli/response_file.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *const stops[] = {"-c", "-E", "-S", "-M", "-MM", "-fsyntax-only", "-r", NULL};

/* The first of `flags` that was given, or NULL. */
static const char *first_flag(const options *o, const char *const *flags)
{
    for (; *flags; flags++)
        for (size_t i = 0; i < o->rest.count; i++)
            if (!strcmp(o->rest.items[i], *flags))
                return *flags;
    return NULL;
}

/* Headers alone are precompiled, not linked. */
static bool has_input(const options *o)
{
    for (size_t i = 0; i < o->inputs.count; i++)
        if (!has_suffix(o->inputs.items[i], ".h"))
            return true;
    for (size_t i = 0; i < o->rest.count && !o->inputs.count; i++)
        if (has_prefix(o->rest.items[i], "-l"))
            return true;
    return false;
}

/* CMake names a library by the path of its shared form. The C library's parts are musl's. */
static const char *static_form(const char *word)
{
    static const char *const parts_of_libc[] = {"c", "m", "pthread", "dl", "rt", "util", "resolv"};
    if (word[0] != '/' || !(has_suffix(word, ".so") || has_suffix(word, ".a")))
        return word;
    for (size_t i = 0; i < COUNT_OF(parts_of_libc); i++)
        if (has_suffix(word,
                       format_text("-linux-gnu/lib%s%s", parts_of_libc[i], strrchr(word, '.'))))
            return format_text("-l%s", parts_of_libc[i]);
    char *archive = format_text("%.*s.a", (int)(strrchr(word, '.') - word), word);
    return access(archive, R_OK) ? word : archive;
}

/* An enclave is static and position-independent already, and has no dynamic symbols. Build systems
 * add these flags by habit, and each would make the compiler link some other way. */
static void add_users_flags(word_list *words, const options *o)
{
    static const char *const habits[] = {"-static", "-pie", "-rdynamic", "-Wl,-Bdynamic"};
    for (size_t i = 0; i < o->rest.count; i++) {
        bool is_habit = false;
        for (size_t h = 0; h < COUNT_OF(habits); h++)
            is_habit |= !strcmp(o->rest.items[i], habits[h]);
        if (!is_habit)
            add_word(words, static_form(o->rest.items[i]));
    }
}

static const char *choose_compiler(const options *o)
{
    const char *from_environment = getenv("CLOISTER_CC");
    if (o->compiler)
        return o->compiler;
    return from_environment && *from_environment ? from_environment : "cc";
}

/* An assembly file that records the sizes in the image. */
static char *write_settings_note(const abi_settings *settings)
{
    char *path = scratch_path("settings.s");
    FILE *stream = fopen(path, "we");
    if (!stream ||
        fprintf(stream,
                ".section .note.cloister, \"a\", @note\n.balign 4\n.long %zu, %zu, %d\n"
                ".asciz \"%s\"\n.balign 4\n.quad %" PRIu64 ", %" PRIu64 ", %" PRIu64 "\n"
                ".quad %" PRIu64 ", %" PRIu64 "\n"
                ".section .note.GNU-stack, \"\", @progbits\n",
                sizeof ABI_NOTE_OWNER, sizeof *settings, ABI_NOTE_SETTINGS, ABI_NOTE_OWNER,
                settings->heap_size, settings->stack_size, settings->threads, settings->least_heap,
                settings->least_stack) < 0 ||
        fclose(stream))
        die("cannot write %s: %s", path, strerror(errno));
    return path;
}

/* The runtime comes first and whole, so that its versions of libc's functions always win. */
static void add_runtime(word_list *words)
{
    ADD_WORDS(words, ENCLAVE_LINK_FLAGS, "-L", MUSL_LIBRARY_DIR, "-L", installed_path("lib"),
              "-Wl,--whole-archive", installed_path("lib/libcloister-enclave.a"),
              "-Wl,--no-whole-archive");
    add_allocator_tracing(words);
}

static void add_allocator(word_list *words, const options *o)
{
    require_readable(o->allocator);
    add_word(words, o->allocator[0] == '-' ? format_text("./%s", o->allocator) : o->allocator);
}

static void add_libraries(word_list *words, const options *o)
{
    const abi_settings *settings = &o->settings;
    ADD_WORDS(words, "-x", "none");
    if (settings->heap_size || settings->stack_size || settings->threads)
        add_word(words, write_settings_note(settings));
    if (o->allocator)
        add_allocator(words, o);
    if (o->check != CHECK_NONE)
        add_word(words, installed_path("lib/libcloister-debugmalloc.a"));
    ADD_WORDS(words, "-Wl,--start-group", installed_path("lib/libcloister-malloc.a"),
              default_allocator(), format_text("%s/libc.a", MUSL_LIBRARY_DIR), "-lgcc",
              "-Wl,--end-group");
}

/* The C library's headers come first, since our own prefix may be /usr, where glibc's are. */
static word_list start_command(const options *o, bool for_enclave)
{
    word_list words = {0};
    ADD_WORDS(&words, choose_compiler(o), "-g");
    if (strstr(basename(words.items[0]), "clang"))
        add_word(&words, "-Qunused-arguments"); /* ours, when it only assembles */
    if (for_enclave)
        ADD_WORDS(&words, ENCLAVE_COMPILE_FLAGS, "-isystem", MUSL_INCLUDE_DIR);
    ADD_WORDS(&words, "-isystem", installed_path("include"), "-isystem",
              installed_path("include/cloister-compat"));
    /* The compiler's messages may pass through a pipe of ours. */
    if (isatty(STDERR_FILENO) && !getenv("NO_COLOR"))
        add_word(&words, "-fdiagnostics-color=always");
    return words;
}

static void run_compiler(word_list *words, bool links, const char *allocator)
{
    allocator_set replaced = {0};
    shorten_command(words);
    process compiler = {.words = words, .context = &replaced};
    if (links) {
        compiler.filter = note_allocator_trace;
        add_word(&compiler.environment, "LANGUAGE=C"); /* the linker's trace is read in English */
    }
    int status = run_process(&compiler);
    if (replaced.was_traced)
        require_whole_allocator(&replaced, allocator);
    if (status)
        die("the build failed: %s %s", words->items[0],
            WIFEXITED(status) ? "reported errors" : "was killed");
}

void build_enclave(const options *o, const char *output)
{
    bool links = has_input(o) && !first_flag(o, stops);
    const char *unfit = first_flag(o, (const char *[]){"-shared", "-no-pie", NULL});
    if (links && unfit)
        die("%s is not available: an enclave is a static, position-independent program", unfit);
    if (links && first_flag(o, (const char *[]){"--coverage", NULL}))
        die("--coverage is not available: its runtime needs glibc");
    if (output && !links)
        die("%s leaves nothing to run; did you mean cloister cc?",
            has_input(o) ? first_flag(o, stops) : "a header");

    word_list words = start_command(o, true);
    if (links)
        add_runtime(&words);
    add_users_flags(&words, o);
    if (links)
        add_libraries(&words, o);
    if (output)
        ADD_WORDS(&words, "-o", output);
    run_compiler(&words, links, o->allocator);
}

void build_with_allocator(const options *o, const char *library, const char *output)
{
    word_list words = start_command(o, false);
    ADD_WORDS(&words, "-O2", "-Wl,--whole-archive", library, "-Wl,--no-whole-archive");
    add_allocator_tracing(&words);
    if (o->allocator)
        add_allocator(&words, o);
    add_words(&words, &o->rest);
    ADD_WORDS(&words, "-x", "none", default_allocator(), "-pthread", "-o", output);
    run_compiler(&words, true, o->allocator ? o->allocator : o->inputs.items[0]);
}

int command_cc(char **arguments)
{
    options o = parse_options(arguments, FOR_CC);
    if (o.program.count)
        die("cc takes no program arguments; did you mean cloister run?");
    build_enclave(&o, NULL);
    return 0;
}
