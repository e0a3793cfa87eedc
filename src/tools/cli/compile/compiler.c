#include "tools/cli/compile/compiler.h"

#include "build_config.h"
#include "core/base/bits.h"
#include "tools/cli/arguments/response_file.h"
#include "tools/cli/common/files.h"
#include "tools/cli/common/process.h"
#include "tools/cli/compile/allocator_set.h"
#include "tools/cli/compile/modules.h"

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

/* An enclave is static and position-independent already, and a module gets libc from its enclave.
 * Build systems add these flags by habit, and each would make the compiler link some other way.
 * Returns whether a module was named. */
static bool add_users_flags(word_list *words, const options *o)
{
    static const char *const habits[] = {"-static", "-pie", "-rdynamic", "-Wl,-Bdynamic"};
    bool has_module = false;
    for (size_t i = 0; i < o->rest.count; i++) {
        size_t taken = add_if_module(words, o, i);
        bool is_habit = o->makes_module && !strcmp(static_form(o->rest.items[i]), "-lc");
        for (size_t h = 0; h < COUNT_OF(habits); h++)
            is_habit |= !strcmp(o->rest.items[i], habits[h]);
        if (!is_habit && !taken)
            add_word(words, static_form(o->rest.items[i]));
        has_module |= taken;
        i += taken > 1;
    }
    return has_module;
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
    uint64_t values[sizeof *settings / sizeof(uint64_t)];
    char *list = "";
    memcpy(values, settings, sizeof values);
    for (size_t i = 0; i < COUNT_OF(values); i++)
        list = format_text("%s.quad %" PRIu64 "\n", list, values[i]);
    FILE *stream = fopen(path, "we");
    if (!stream ||
        fprintf(
            stream,
            ".section .note.cloister, \"a\", @note\n.balign 4\n.long %zu, %zu, %d\n"
            ".asciz \"%s\"\n.balign 4\n.globl cl_built_settings\n.hidden "
            "cl_built_settings\ncl_built_settings:\n%s.section .note.GNU-stack, \"\", @progbits\n",
            sizeof ABI_NOTE_OWNER, sizeof *settings, ABI_NOTE_SETTINGS, ABI_NOTE_OWNER, list) < 0 ||
        fclose(stream))
        die("cannot write %s: %s", path, strerror(errno));
    return path;
}

/* The runtime comes first and whole, so that its versions of libc's functions always win. */
static void add_runtime(word_list *words)
{
    ADD_WORDS(words, ENCLAVE_LINK_FLAGS, "-L", MUSL_LIBRARY_DIR, "-L", installed_path("lib"),
              "-Wl,--whole-archive", installed_path("lib/libcloister-enclave.a"),
              "-Wl,--no-whole-archive,-y,dlopen");
    add_allocator_tracing(words);
}

static void add_allocator(word_list *words, const options *o)
{
    if (!strcmp(o->allocator, "hardened")) {
        add_word(words, installed_path("lib/libcloister-heap-hardened.a"));
        return;
    }
    require_readable(o->allocator);
    add_word(words, o->allocator[0] == '-' ? format_text("./%s", o->allocator) : o->allocator);
}

static void add_libraries(word_list *words, const options *o)
{
    const abi_settings *settings = &o->settings;
    if (settings->heap_size || settings->stack_size || settings->threads ||
        settings->forbids_debugging)
        add_word(words, write_settings_note(settings));
    if (o->allocator)
        add_allocator(words, o);
    if (o->check == CHECK_ACCESS)
        ADD_WORDS(words, ACCESS_LINK_FLAGS, "-Wl,--wrap=cl_heap_port_discard",
                  "-Wl,--whole-archive", installed_path("lib/libcloister-permcheck-enclave.a"),
                  "-Wl,--no-whole-archive");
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
    bool is_clang = strstr(basename(words.items[0]), "clang");
    if (is_clang)
        add_word(&words, "-Qunused-arguments"); /* ours, when it only assembles */
    if (o->check == CHECK_ACCESS)
        add_word_array(&words, is_clang ? (const char *[]){CLANG_ACCESS_FLAGS, NULL}
                                        : (const char *[]){GCC_ACCESS_FLAGS, NULL});
    if (for_enclave)
        ADD_WORDS(&words, ENCLAVE_COMPILE_FLAGS, "-isystem", MUSL_INCLUDE_DIR);
    ADD_WORDS(&words, "-isystem", installed_path("include"), "-isystem",
              installed_path("include/cloister-compat"));
    /* The compiler's messages may pass through a pipe of ours. */
    if (isatty(STDERR_FILENO) && !getenv("NO_COLOR"))
        add_word(&words, "-fdiagnostics-color=always");
    return words;
}

/* What the linker's trace has shown. */
typedef struct link_trace {
    allocator_set replaced;
    bool program_uses_dlopen;
    bool library_uses_dlopen;
    bool is_repeat;    /* with exports; the user has seen the warnings */
    const char *input; /* a copy of standard input, or NULL */
} link_trace;

static bool note_trace(const char *line, void *context)
{
    link_trace *trace = context;
    if (has_suffix(line, "): reference to dlopen\n"))
        trace->library_uses_dlopen = true;
    else if (has_suffix(line, ": reference to dlopen\n"))
        trace->program_uses_dlopen = true;
    else if (!has_suffix(line, ": definition of dlopen\n"))
        return note_allocator_trace(line, &trace->replaced) &&
               (!trace->is_repeat || strstr(line, "undefined") || strstr(line, "error"));
    return false;
}

static void run_compiler(word_list *words, link_trace *trace, const char *allocator)
{
    shorten_command(words);
    process compiler = {.words = words, .context = trace};
    if (trace) {
        compiler.filter = note_trace;
        compiler.input = trace->input;
        add_word(&compiler.environment, "LANGUAGE=C"); /* the linker's trace is read in English */
    }
    int status = run_process(&compiler);
    if (trace && trace->replaced.was_traced)
        require_whole_allocator(&trace->replaced, allocator);
    if (status)
        die("the build failed: %s %s", words->items[0],
            WIFEXITED(status) ? "reported errors" : "was killed");
}

/* Returns whether the enclave has modules, and so needs exports. */
static bool link_enclave(const options *o, const char *output, link_trace *trace)
{
    word_list words = start_command(o, true);
    add_runtime(&words);
    bool has_module = add_users_flags(&words, o);
    ADD_WORDS(&words, "-x", "none");
    if (trace->is_repeat)
        add_exports(&words);
    add_libraries(&words, o);
    if (output)
        ADD_WORDS(&words, "-o", output);
    run_compiler(&words, trace, o->allocator);
    return has_module || trace->program_uses_dlopen ||
           (trace->library_uses_dlopen && first_flag(o, (const char *[]){"-rdynamic", NULL}));
}

static char *save_input(void)
{
    char *path = scratch_path("input");
    FILE *copy = fopen(path, "we");
    for (int c; copy && (c = getchar()) != EOF;)
        putc(c, copy);
    if (!copy || ferror(stdin) || fclose(copy))
        die("cannot keep standard input in %s: %s", path, strerror(errno));
    return path;
}

static void build_module(const options *o, bool links)
{
    word_list words = start_command(o, true);
    if (links)
        add_module_link(&words, o);
    add_users_flags(&words, o);
    add_word(&words, "-fPIC");
    if (links)
        add_word(&words, "-lgcc");
    run_compiler(&words, NULL, NULL);
}

void build_enclave(const options *o, const char *output)
{
    bool links = has_input(o) && !first_flag(o, stops);
    const char *unfit =
        first_flag(o, (const char *[]){"-no-pie", o->makes_module ? NULL : "-shared", NULL});
    if (links && unfit)
        die("%s is not available: an enclave is a static, position-independent program%s", unfit,
            strcmp(unfit, "-shared") ? "" : "; --module builds a module");
    if (links && first_flag(o, (const char *[]){"--coverage", NULL}))
        die("--coverage is not available: its runtime needs glibc");
    if (output && !links)
        die("%s leaves nothing to run; did you mean cloister cc?",
            has_input(o) ? first_flag(o, stops) : "a header");

    if (o->makes_module) {
        build_module(o, links);
    } else if (links) {
        /* Only a link shows whether exports are needed. */
        const char *input = first_flag(o, (const char *[]){"-", NULL}) ? save_input() : NULL;
        if (link_enclave(o, output, &(link_trace){.input = input}))
            link_enclave(o, output, &(link_trace){.input = input, .is_repeat = true});
    } else {
        word_list words = start_command(o, true);
        add_users_flags(&words, o);
        run_compiler(&words, NULL, NULL);
    }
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
    run_compiler(&words, &(link_trace){0}, o->allocator ? o->allocator : o->inputs.items[0]);
}
