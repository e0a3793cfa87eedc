#include "cli/options.h"

#include "cli/size.h"
#include "host/layout.h"

#include <cloister/host.h>

typedef enum option_id { CHECK, HEAP, STACK, THREADS, ALLOCATOR, COMPILER, JSON } option_id;

static const struct {
    const char *name;
    unsigned commands;
} known[] = {
    [CHECK] = {"--check", FOR_RUN | FOR_CC},
    [HEAP] = {"--heap", FOR_RUN | FOR_CC},
    [STACK] = {"--stack", FOR_RUN | FOR_CC},
    [THREADS] = {"--threads", FOR_RUN | FOR_CC},
    [ALLOCATOR] = {"--allocator", FOR_RUN | FOR_CC | FOR_CONFORM},
    [COMPILER] = {"--compiler", FOR_RUN | FOR_CC | FOR_CONFORM},
    [JSON] = {"--json", FOR_RUN},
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

static check_level parse_check(const char *value)
{
    if (!strcmp(value, "none"))
        return CHECK_NONE;
    if (!strcmp(value, "heap"))
        return CHECK_HEAP;
    die("--check=%s is not available: choose none or heap", value);
}

static void apply(options *o, option_id id, const char *value)
{
    const char *name = known[id].name;
    switch (id) {
    case CHECK:
        o->check = parse_check(value);
        break;
    case HEAP:
        if (strchr(value, ':'))
            die("--heap %s: a heap that grows is not available; give one size", value);
        o->settings.heap_size = parse_size(name, value, 1);
        break;
    case STACK:
        o->settings.stack_size = parse_size(name, value, 1);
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
        o->json = value;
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
        const char *value = words[0][length] ? words[0] + length + 1 : words[1];
        if (!value || !*value || has_prefix(value, "--"))
            die("%s needs a value", known[id].name);
        apply(o, id, value);
        return words[0][length] ? 1 : 2;
    }
    return 0;
}

options parse_options(char **arguments, command which)
{
    options o = {0};
    while (*arguments && strcmp(*arguments, "--") != 0) {
        if (!strcmp(*arguments, "--help"))
            show_help();
        size_t taken = take_option(&o, arguments, which);
        arguments += taken;
        if (taken)
            continue;
        char *word = *arguments++;
        add_word(&o.rest, word);
        if (flag_takes_next_word(word) && *arguments)
            add_word(&o.rest, *arguments++);
        else if (word[0] != '-' || !word[1])
            add_word(&o.inputs, word);
    }
    if (*arguments)
        add_word_array(&o.program, (const char *const *)arguments + 1);

    abi_settings trial = o.settings;
    if (cl_settings_check(&trial) != OE_OK)
        die("%s", cloister_last_error());
    return o;
}
