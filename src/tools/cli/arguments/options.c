#include "tools/cli/arguments/options.h"

#include "core/finding/finding.h"
#include "report/plain_text.h"
#include "simulator/host/loader/layout.h"
#include "tools/cli/arguments/numbers.h"
#include "tools/cli/arguments/response_file.h"
#include "tools/cli/arguments/usage.h"

#include <cloister/host.h>
#include <inttypes.h>

typedef enum option_id {
    CHECK,
    HEAP,
    STACK,
    THREADS,
    ALLOCATOR,
    COMPILER,
    JSON, /* these six are in the order of output_form */
    SARIF,
    HTML,
    PPROF,
    FOLDED,
    WRITE_SUPPRESSIONS,
    PROFILE,
    BASELINE,
    SHOW,
    MARGIN,
    SUPPRESSIONS,
    FAIL_ALLOC,
    FRAMES,
    QUARANTINE,
    FILL,
    FREED_LATER,
    REACHABLE,
    CHILDREN,
    ENCLAVE,
    MODULE,
    NO_DEBUG,
    HOST_MEMORY
} option_id;

enum { IS_SWITCH = 1024 }; /* it takes no value */

static const struct {
    const char *name;
    unsigned commands;
} known[] = {
    [CHECK] = {"--check", FOR_RUN | FOR_SIZE | FOR_CC | FOR_EXEC},
    [HEAP] = {"--heap", FOR_RUN | FOR_SIZE | FOR_CC},
    [STACK] = {"--stack", FOR_RUN | FOR_SIZE | FOR_CC},
    [THREADS] = {"--threads", FOR_RUN | FOR_SIZE | FOR_CC},
    [ALLOCATOR] = {"--allocator", FOR_RUN | FOR_SIZE | FOR_CC | FOR_CONFORM},
    [COMPILER] = {"--compiler", FOR_RUN | FOR_SIZE | FOR_CC | FOR_CONFORM},
    [JSON] = {"--json", FOR_ANY_REPORT},
    [SARIF] = {"--sarif", FOR_ANY_REPORT},
    [HTML] = {"--html", FOR_ANY_REPORT},
    [PPROF] = {"--pprof", FOR_ANY_REPORT},
    [FOLDED] = {"--folded", FOR_ANY_REPORT},
    [WRITE_SUPPRESSIONS] = {"--write-suppressions", FOR_ANY_REPORT},
    [BASELINE] = {"--baseline", FOR_ANY_REPORT},
    [SHOW] = {"--show", FOR_ANY_REPORT},
    [PROFILE] = {"--heap-profile", FOR_RUN | FOR_EXEC | IS_SWITCH},
    [MARGIN] = {"--margin", FOR_SIZE},
    [SUPPRESSIONS] = {"--suppressions", FOR_ANY_REPORT},
    [FAIL_ALLOC] = {"--fail-alloc", FOR_RUN | FOR_EXEC},
    [FRAMES] = {"--frames", FOR_RUN | FOR_EXEC},
    [QUARANTINE] = {"--quarantine", FOR_RUN | FOR_EXEC},
    [FILL] = {"--fill", FOR_RUN | FOR_EXEC},
    [FREED_LATER] = {"--freed-later", FOR_RUN | FOR_EXEC},
    [REACHABLE] = {"--reachable", FOR_EXEC | IS_SWITCH},
    [ENCLAVE] = {"--enclave", FOR_REPORT},
    [CHILDREN] = {"--children", FOR_EXEC | IS_SWITCH},
    [MODULE] = {"--module", FOR_CC | IS_SWITCH},
    [NO_DEBUG] = {"--no-debug", FOR_RUN | FOR_CC | IS_SWITCH},
    [HOST_MEMORY] = {"--host-memory", FOR_RUN | FOR_CC | IS_SWITCH},
};

static bool flag_takes_next_word(const char *flag)
{
    static const char *const flags[] = {"-o",
                                        "-I",
                                        "-L",
                                        "-l",
                                        "-D",
                                        "-U",
                                        "-x",
                                        "-u",
                                        "-z",
                                        "-T",
                                        "-e",
                                        "-B",
                                        "-MF",
                                        "-MT",
                                        "-MQ",
                                        "-include",
                                        "-imacros",
                                        "-isystem",
                                        "-idirafter",
                                        "-iquote",
                                        "-Xlinker",
                                        "-Xassembler",
                                        "-Xpreprocessor",
                                        "-Xclang",
                                        "-mllvm",
                                        "--param"};
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        if (!strcmp(flag, flags[i]))
            return true;
    return false;
}

/* Returns whether it is the second. */
static bool choose(const char *name, const char *value, const char *first, const char *second)
{
    if (strcmp(value, first) != 0 && strcmp(value, second) != 0)
        die("%s=%s is not available: choose %s or %s", name, value, first, second);
    return !strcmp(value, second);
}

static check_level choose_check(const char *value)
{
    static const char *const names[] = {[CHECK_NONE] = "none",
                                        [CHECK_HEAP] = "heap",
                                        [CHECK_ACCESS] = "access",
                                        [CHECK_BINARY] = "binary",
                                        [CHECK_INIT] = "init"};
    for (check_level level = CHECK_NONE; level < COUNT_OF(names); level++)
        if (!strcmp(value, names[level]))
            return level;
    die("--check=%s is not available: choose none, heap, access, binary or init", value);
}

/* The checker's settings are named as the options are, without the dashes. */
static void tell_checker(options *o, const char *name, const char *value)
{
    o->checker = format_text("%s %s=%s", o->checker ? o->checker : "", name + 2, value);
}

static void tell_checker_number(options *o, const char *name, uint64_t value)
{
    tell_checker(o, name, format_text("%" PRIu64, value));
}

/* SIZE, or MIN:MAX. Returns the larger. Only 0, which would mean "not given", is refused here. */
static uint64_t parse_growth(const char *name, const char *value, uint64_t minimum, uint64_t *least)
{
    const char *colon = strchr(value, ':');
    if (colon && (colon == value || !colon[1]))
        die("%s %s lacks a size: write MIN:MAX, as in 1M:1G", name, value);
    *least =
        colon ? max_size(parse_size(name, format_text("%.*s", (int)(colon - value), value)), 1) : 0;
    uint64_t size = parse_size(name, colon ? colon + 1 : value);
    if (!size)
        die("%s %s is too small: the runtime needs %s", name, value, cl_size_text(minimum).text);
    return size;
}

static void apply(options *o, option_id id, const char *value)
{
    const char *name = known[id].name;
    switch (id) {
    case CHECK:
        o->check = choose_check(value);
        break;
    case HEAP:
        o->settings.heap_size = parse_growth(name, value, MIN_HEAP_SIZE, &o->settings.least_heap);
        break;
    case STACK:
        o->settings.stack_size =
            parse_growth(name, value, MIN_STACK_SIZE, &o->settings.least_stack);
        break;
    case THREADS:
        o->settings.threads = parse_count(name, value, UINT32_MAX);
        break;
    case ALLOCATOR:
        o->allocator = value;
        break;
    case COMPILER:
        o->compiler = value;
        break;
    case JSON:
    case SARIF:
    case HTML:
    case PPROF:
    case FOLDED:
    case WRITE_SUPPRESSIONS:
        o->outputs[id - JSON] = value;
        break;
    case PROFILE:
        o->profiles = true;
        break;
    case BASELINE:
        o->baseline = value;
        break;
    case SHOW:
        o->most_shown = strcmp(value, "all") ? parse_count(name, value, UINT32_MAX) : 0;
        break;
    case MARGIN:
        value = format_text("%.*s", (int)strlen(value) - has_suffix(value, "%"), value);
        o->margin = strcmp(value, "0") ? parse_count(name, value, 1000) : 0;
        break;
    case SUPPRESSIONS:
        add_word(&o->suppressions, value);
        break;
    case FAIL_ALLOC:
        o->sweeps = !strcmp(value, "sweep");
        o->fail_alloc = o->sweeps ? 0 : parse_count(name, value, INT64_MAX);
        tell_checker_number(o, name, o->fail_alloc);
        break;
    case FRAMES:
        tell_checker_number(o, name, parse_count(name, value, MAX_STACK_DEPTH));
        break;
    case QUARANTINE:
        if (parse_size(name, value) > 64 * GIB)
            die("%s %s is too large: the limit is 64 GiB", name, value);
        tell_checker_number(o, name, parse_size(name, value));
        break;
    case FILL:
        tell_checker(o, name, choose(name, value, "zero", "aa") ? "aa" : "zero");
        break;
    case FREED_LATER:
        tell_checker(o, name, choose(name, value, "keep", "drop") ? "drop" : "keep");
        break;
    case REACHABLE:
        o->reports_reachable = true;
        break;
    case ENCLAVE:
        add_word(&o->enclaves, value);
        break;
    case MODULE:
        o->makes_module = true;
        break;
    case NO_DEBUG:
        o->settings.forbids_debugging = true;
        break;
    case CHILDREN:
        o->checks_children = true;
        break;
    case HOST_MEMORY:
        o->checks_host_memory = true;
        break;
    }
}

/* Takes one of our options, as NAME=VALUE or NAME VALUE. Returns how many words that was. */
static size_t take_option(options *o, char **words, command which)
{
    size_t length = strcspn(words[0], "=");
    for (option_id id = 0; id < COUNT_OF(known); id++) {
        if (strlen(known[id].name) != length || !has_prefix(words[0], known[id].name))
            continue;
        if (!(known[id].commands & which))
            die("%s does not apply to this command; see cloister --help", known[id].name);
        if (known[id].commands & IS_SWITCH) {
            if (words[0][length])
                die("%s takes no value", known[id].name);
            apply(o, id, "");
            add_word(&o->given, words[0]);
            return 1;
        }
        const char *value = words[0][length] ? words[0] + length + 1 : words[1];
        if (!value || !*value || has_prefix(value, "--"))
            die("%s needs a value", known[id].name);
        apply(o, id, value);
        if (id < JSON || id >= JSON + OUTPUT_FORMS)
            add_word(&o->given, format_text("%s=%s", known[id].name, value));
        return words[0][length] ? 1 : 2;
    }
    return 0;
}

options parse_options(char **arguments, command which)
{
    options o = {.command = which, .most_shown = 20, .margin = 25};
    if (*arguments && !(which & (FOR_EXEC | FOR_REPORT))) {
        word_list expanded = expand_response_files(arguments);
        static char *nothing[1];
        arguments = expanded.count ? expanded.items : nothing;
    }
    while (*arguments && strcmp(*arguments, "--") != 0) {
        if (!strcmp(*arguments, "--help"))
            show_help();
        size_t taken = take_option(&o, arguments, which);
        arguments += taken;
        if (taken)
            continue;
        if (which & (FOR_EXEC | FOR_REPORT) && **arguments == '-' && (*arguments)[1])
            die("there is no option %s; see cloister --help", *arguments);
        if (which == FOR_EXEC)
            break; /* the program's name, with the "--" left out */
        char *word = *arguments++;
        add_word(&o.rest, word);
        if (flag_takes_next_word(word) && *arguments)
            add_word(&o.rest, *arguments++);
        else if (word[0] != '-' || !word[1])
            add_word(&o.inputs, word);
    }
    if (*arguments)
        add_word_array(&o.program, (const char *const *)arguments + !strcmp(*arguments, "--"));
    o.profiles |= which != FOR_REPORT && (o.outputs[PPROF_OUTPUT] || o.outputs[FOLDED_OUTPUT]);
    if (o.check == CHECK_NONE && (o.checker || o.profiles))
        die("--check=none leaves out debug malloc, which the other options need");
    if (o.checks_host_memory && o.check != CHECK_ACCESS)
        die("--host-memory needs --check=access, whose checks it builds on");

    abi_settings trial = o.settings;
    if (cl_settings_check(&trial) != OE_OK)
        die("%s", cloister_last_error());
    return o;
}
