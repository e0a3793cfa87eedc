#include "tools/cli/compile/compiler.h"

#include "build_config.h"
#include "tools/cli/arguments/response_file.h"
#include "tools/cli/common/files.h"
#include "tools/cli/common/process.h"
#include "tools/cli/compile/allocator_set.h"
#include "tools/cli/compile/built_facts.h"
#include "tools/cli/compile/compiler_flags.h"
#include "tools/cli/compile/cxx_library.h"
#include "tools/cli/compile/host_memory.h"
#include "tools/cli/compile/languages.h"
#include "tools/cli/compile/link_errors.h"
#include "tools/cli/compile/modules.h"
#include "tools/cli/compile/user_flags.h"

#include <errno.h>
#include <sys/wait.h>

static const char *const stops[] = {"-c", "-E", "-S", "-M", "-MM", "-fsyntax-only", "-r", NULL};

/* Headers alone are precompiled, not linked. */
static bool has_input(const options *o)
{
    for (size_t i = 0; i < o->inputs.count; i++)
        if (!is_header(o->inputs.items[i]))
            return true;
    for (size_t i = 0; i < o->rest.count && !o->inputs.count; i++)
        if (has_prefix(o->rest.items[i], "-l"))
            return true;
    return false;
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

/* The user's archives come again, for those of their functions that have the name of one in the C
 * library. Until now the calls of these have been calls of a stand-in. */
static void add_compiled_engine(word_list *words, const user_flags *flags)
{
    ADD_WORDS(words, ACCESS_LINK_FLAGS, "-Wl,--wrap=cl_heap_port_discard",
              format_text("@%s", installed_path("lib/cloister/stand-ins.flags")), "-Xlinker", "-T",
              "-Xlinker", installed_path("lib/cloister/c-library.ld"), "-Wl,--start-group",
              installed_path("lib/cloister/stand-ins.a"));
    for (size_t i = 0; i < flags->own_files.count; i++)
        if (has_suffix(flags->own_files.items[i], ".a"))
            add_word(words, flags->own_files.items[i]);
    ADD_WORDS(words, "-Wl,--end-group,--whole-archive",
              installed_path("lib/libcloister-permcheck-enclave.a"), "-Wl,--no-whole-archive");
}

static void add_libraries(word_list *words, const options *o, const user_flags *flags, bool has_cxx,
                          bool has_exports)
{
    add_word(words, make_built_facts(&o->settings, words->items[0]));
    if (o->allocator)
        add_allocator(words, o);
    if (o->checks_host_memory)
        add_host_memory_link(words, o);
    if (o->check == CHECK_ACCESS)
        add_compiled_engine(words, flags);
    if (o->check != CHECK_NONE && !o->allocator)
        add_closed_heap(words);
    if (o->check != CHECK_NONE)
        add_word(words, installed_path("lib/libcloister-debugmalloc.a"));
    /* A module in C++ has its own copy of what it uses, which the enclave must not take. */
    if (has_cxx)
        add_cxx_archives(words, o, has_exports);
    add_words(words, &flags->modules);
    ADD_WORDS(words, "-Wl,--start-group", installed_path("lib/libcloister-malloc.a"),
              default_allocator(), installed_path("lib/libcloister-glibc.a"),
              format_text("%s/libc.a", MUSL_LIBRARY_DIR));
    if (o->check == CHECK_ACCESS)
        add_word(words, installed_path("lib/cloister/stand-ins.a"));
    add_words(words, &flags->needs.archives);
    if (has_cxx)
        add_cxx_archives(words, o, false);
    if (FIRST_FLAG(o, "--coverage", "-fprofile-arcs"))
        add_word(words, "-lgcov");
    if (FIRST_FLAG(o, "-fopenmp"))
        add_word(words, "-lgomp");
    ADD_WORDS(words, "-lgcc", "-lgcc_eh", "-Wl,--end-group");
}

/* What the linker's trace has shown. */
typedef struct link_trace {
    allocator_set replaced;
    link_errors errors;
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
               (!trace->is_repeat || strstr(line, "undefined") || strstr(line, "error")) &&
               !hold_link_error(&trace->errors, line);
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
    if (trace)
        explain_link_errors(&trace->errors);
    if (trace && trace->replaced.was_traced)
        require_whole_allocator(&trace->replaced, allocator);
    if (status)
        die("the build failed: %s %s", words->items[0],
            WIFEXITED(status) ? "reported errors" : "was killed");
}

/* Returns whether the enclave has modules, and so needs exports. */
static bool link_enclave(const options *o, const char *output, link_trace *trace)
{
    word_list words = start_compiler_command(o, true);
    add_runtime(&words);
    user_flags flags = read_user_flags(o, true);
    require_one_summary(o, &flags.own_files);
    bool has_cxx = needs_cxx_library(o, &flags);
    if (has_cxx)
        add_cxx_link_flags(&words, o, &flags);
    add_words(&words, &flags.words);
    ADD_WORDS(&words, "-x", "none");
    if (trace->is_repeat)
        add_exports(&words);
    add_libraries(&words, o, &flags, has_cxx, trace->is_repeat);
    if (output)
        ADD_WORDS(&words, "-o", output);
    trace->errors.needs = flags.needs;
    run_compiler(&words, trace, o->allocator);
    if (!trace->is_repeat)
        warn_of_unchecked(o, &flags.own_files);
    return flags.has_module || trace->program_uses_dlopen ||
           (trace->library_uses_dlopen && FIRST_FLAG(o, "-rdynamic"));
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
    word_list words = start_compiler_command(o, true);
    if (links)
        add_module_link(&words, o);
    if (links && o->checks_host_memory)
        add_host_memory_link(&words, o);
    user_flags flags = read_user_flags(o, links);
    require_one_summary(o, &flags.own_files);
    bool has_cxx = links && needs_cxx_library(o, &flags);
    if (has_cxx)
        add_cxx_link_flags(&words, o, &flags);
    add_words(&words, &flags.words);
    add_word(&words, "-fPIC");
    if (links) {
        ADD_WORDS(&words, "-x", "none", "-Wl,--start-group");
        add_words(&words, &flags.needs.archives);
        if (has_cxx)
            add_cxx_archives(&words, o, false);
        ADD_WORDS(&words, "-lgcc", "-lgcc_eh", "-Wl,--end-group");
        add_words(&words, &flags.modules);
    }
    run_compiler(&words, NULL, NULL);
    warn_of_unchecked(o, &flags.own_files);
}

static void refuse_unfit_flags(const options *o)
{
    if (FIRST_FLAG(o, "-no-pie"))
        die("-no-pie is not available: an enclave is always position-independent, so leave it out");
    if (!o->makes_module && FIRST_FLAG(o, "-shared", "--shared"))
        die("-shared is not available: use --module to build a module, or build a static library "
            "(configure --disable-shared, or cmake -DBUILD_SHARED_LIBS=OFF)");
}

static void compile_only(const options *o)
{
    if (o->makes_module) {
        build_module(o, false);
        return;
    }
    word_list words = start_compiler_command(o, true);
    user_flags flags = read_user_flags(o, false);
    add_words(&words, &flags.words);
    run_compiler(&words, NULL, NULL);
}

void build_enclave(const options *given, const char *output)
{
    options own = name_languages(given);
    const options *o = &own;
    bool links = has_input(o) && !first_flag(o, stops);
    if (links)
        refuse_unfit_flags(o);
    if (output && !links)
        die("%s leaves nothing to run; did you mean cloister cc?",
            has_input(o) ? first_flag(o, stops) : "a header");

    if (!links)
        own.allocator = NULL;
    own = compile_c_apart(o, links || FIRST_FLAG(o, "-r"), compile_only);
    if (!links) {
        compile_only(o);
    } else if (o->makes_module) {
        build_module(o, true);
    } else {
        /* Only a link shows whether exports are needed. */
        const char *input = FIRST_FLAG(o, "-") ? save_input() : NULL;
        if (link_enclave(o, output, &(link_trace){.input = input}))
            link_enclave(o, output, &(link_trace){.input = input, .is_repeat = true});
    }
}

void build_with_allocator(const options *o, const char *library, const char *output)
{
    word_list words = start_compiler_command(o, false);
    ADD_WORDS(&words, "-O2", "-Wl,--whole-archive", library, "-Wl,--no-whole-archive");
    add_allocator_tracing(&words);
    if (o->allocator)
        add_allocator(&words, o);
    add_words(&words, &o->rest);
    ADD_WORDS(&words, "-x", "none", default_allocator(), "-pthread", "-o", output);
    if (needs_cxx_library(o, &(user_flags){.own_files = o->inputs}))
        ADD_WORDS(&words, "-lstdc++", "-lm");
    run_compiler(&words, &(link_trace){0}, o->allocator ? o->allocator : o->inputs.items[0]);
}
