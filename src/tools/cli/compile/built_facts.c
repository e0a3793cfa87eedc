#include "tools/cli/compile/built_facts.h"

#include "core/base/bits.h"
#include "tools/cli/common/files.h"
#include "tools/cli/common/process.h"

#include <errno.h>
#include <inttypes.h>

static void write_settings(FILE *stream, const abi_settings *settings)
{
    uint64_t values[sizeof *settings / sizeof(uint64_t)];
    memcpy(values, settings, sizeof values);
    fprintf(stream,
            ".section .note.cloister, \"a\", @note\n.balign 4\n.long %zu, %zu, %d\n"
            ".asciz \"%s\"\n.balign 4\n.globl cl_built_settings\n.hidden cl_built_settings\n"
            "cl_built_settings:\n",
            sizeof ABI_NOTE_OWNER, sizeof *settings, ABI_NOTE_SETTINGS, ABI_NOTE_OWNER);
    for (size_t i = 0; i < COUNT_OF(values); i++)
        fprintf(stream, ".quad %" PRIu64 "\n", values[i]);
}

/* As numbers, so that no character in the path means anything to the assembler. */
static void write_command_path(FILE *stream)
{
    fputs(".section .rodata\n.globl cl_command_path\n.hidden cl_command_path\n"
          "cl_command_path:\n.byte ",
          stream);
    for (const char *at = installed_path("bin/cloister"); *at; at++)
        fprintf(stream, "%d, ", (unsigned char)*at);
    fputs("0\n", stream);
}

static char *write_assembly(const abi_settings *settings)
{
    char *path = scratch_path("facts.s");
    FILE *stream = fopen(path, "we");
    if (stream) {
        if (settings->heap_size || settings->stack_size || settings->threads ||
            settings->forbids_debugging)
            write_settings(stream, settings);
        write_command_path(stream);
        fputs(".section .note.GNU-stack, \"\", @progbits\n", stream);
    }
    if (!stream || ferror(stream) || fclose(stream))
        die("cannot write %s: %s", path, strerror(errno));
    return path;
}

/* It is assembled apart, so that the user's flags for debug information do not apply to it. */
char *make_built_facts(const abi_settings *settings, const char *compiler)
{
    char *object = scratch_path("facts.o");
    word_list words = {0};
    ADD_WORDS(&words, compiler, "-c", write_assembly(settings), "-o", object);
    if (run_process(&(process){.words = &words, .input = "/dev/null"}))
        die("the build failed: %s cannot assemble", compiler);
    free(words.items);
    return object;
}
