#include "tools/cli/running/binary_engine.h"

#include "build_config.h"
#include "tools/cli/common/files.h"

#include <unistd.h>

#define TOOL "lib/cloister/permcheck"

static bool is_on_path(const char *program)
{
    char *folders = format_text("%s", getenv("PATH") ? getenv("PATH") : "/bin:/usr/bin");
    for (const char *folder; (folder = strsep(&folders, ":"));)
        if (!access(format_text("%s/%s", *folder ? folder : ".", program), X_OK))
            return true;
    return false;
}

/* Valgrind looks for a tool only in its own folder, so the name climbs out of that. Moving the
 * folder with VALGRIND_LIB would put our path in LD_PRELOAD, where it could have no space. */
word_list under_binary_engine(const char *log, bool only_enclaves)
{
    if (*NO_BINARY_ENGINE)
        die("--check=binary was not built: " NO_BINARY_ENGINE ". --check=access needs no Valgrind");
    if (access(installed_path(TOOL "-amd64-linux"), X_OK))
        die("--check=binary needs %s; install Cloister again", installed_path(TOOL "-amd64-linux"));
    if (!is_on_path("valgrind"))
        die("--check=binary needs Valgrind; on Debian, install valgrind");
    word_list words = {0};
    ADD_WORDS(&words, "valgrind", "--command-line-only=yes", "-q",
              format_text("--tool=../../../../../../../../../..%s", installed_path(TOOL)),
              "--vgdb=no", "--sigill-diagnostics=no", "--fair-sched=try", "--max-threads=4096",
              format_text("--findings=%s", log),
              only_enclaves ? "--only-enclaves=yes" : "--trace-children=yes", "--");
    return words;
}
