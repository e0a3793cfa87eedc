/* cloister conform: links an allocator with the conformance suite, and runs that. */
#include "tools/cli/commands/commands.h"
#include "tools/cli/common/files.h"
#include "tools/cli/common/process.h"
#include "tools/cli/compile/compiler.h"

#include <sys/wait.h>

int command_conform(char **arguments)
{
    options o = parse_options(arguments, FOR_CONFORM);
    if (!o.inputs.count && !o.allocator)
        die("conform needs an allocator: a .c, .o or .a file");
    for (size_t i = 0; i < o.inputs.count; i++)
        require_readable(o.inputs.items[i]);

    word_list suite = {0};
    add_word(&suite, scratch_path("conformance"));
    add_words(&suite, &o.program);
    build_with_allocator(&o, installed_path("lib/libcloister-conformance.a"), suite.items[0]);
    int status = run_process(&(process){.words = &suite});
    if (!WIFEXITED(status) || WEXITSTATUS(status) > 1)
        die("the conformance suite did not finish");
    return status ? STATUS_FINDINGS : 0;
}
