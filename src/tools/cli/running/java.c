#include "tools/cli/running/java.h"

#include "tools/cli/common/files.h"

#include <unistd.h>

static bool is_launcher(const char *path)
{
    int folder = (int)(strrchr(path, '/') - path);
    return !access(format_text("%.*s/../lib/jvm.cfg", folder, path), F_OK);
}

/* A machine that is no server has the Serial collector by default, so one that the user chooses
 * does not clash with ours. Naming the compilers keeps the rest of a server's defaults. */
void add_program_with_agent(word_list *words, const word_list *program)
{
    const char *found = find_on_path(program->items[0]);
    const char *path = found ? realpath(found, NULL) : NULL;
    add_word(words, program->items[0]);
    if (path && is_launcher(path)) {
        const char *agent = installed_path("lib/libcloister-jvm.so");
        const char *prefix = has_suffix(path, "/java") ? "" : "-J";
        bool is_interpreted = has_word(program, format_text("%s-Xint", prefix));
        if (access(agent, R_OK))
            notice("Cloister was built with no JDK, so the Java heap is not checked; install one, "
                   "and build afresh");
        else if (strchr(agent, '='))
            notice("Java cannot load an agent from a path with '=', so its heap is not checked");
        else
            ADD_WORDS(words, format_text("%s-agentpath:%s", prefix, agent),
                      format_text("%s-XX:+NeverActAsServerClassMachine", prefix),
                      is_interpreted ? NULL : format_text("%s-XX:+TieredCompilation", prefix));
    }
    add_word_array(words, (const char *const *)program->items + 1);
}
