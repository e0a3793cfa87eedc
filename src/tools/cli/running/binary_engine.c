#include "tools/cli/running/binary_engine.h"

#include "build_config.h"
#include "tools/cli/common/files.h"
#include "tools/cli/running/valgrind.h"

#include <unistd.h>

#define TOOL "lib/cloister/permcheck"

word_list under_binary_engine(const char *log, bool only_enclaves)
{
    if (*NO_BINARY_ENGINE)
        die("--check=binary was not built: " NO_BINARY_ENGINE ". --check=access needs no Valgrind");
    if (access(installed_path(TOOL "-amd64-linux"), X_OK))
        die("--check=binary needs %s; install Cloister again", installed_path(TOOL "-amd64-linux"));
    require_valgrind("--check=binary");
    word_list words = start_valgrind_command(installed_path(TOOL));
    ADD_WORDS(&words, "-q", format_text("--findings=%s", log),
              only_enclaves ? "--only-enclaves=yes" : "--trace-children=yes", "--");
    return words;
}
