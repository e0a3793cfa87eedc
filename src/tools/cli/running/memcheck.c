#include "tools/cli/running/memcheck.h"

#include "report/memcheck_log.h"
#include "tools/cli/common/file_copy.h"
#include "tools/cli/common/files.h"
#include "tools/cli/running/valgrind.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <sys/mman.h>
#include <unistd.h>

#define PLATFORM "-amd64-linux"
#define PRELOAD "lib/libcloister-init-preload.so"

static char *find_tools(void)
{
    static const char *const folders[] = {"libexec", "lib/x86_64-linux-gnu", "lib64", "lib"};
    char *launcher = realpath(require_valgrind("--check=init"), NULL);
    for (size_t i = 0; launcher && i < COUNT_OF(folders); i++) {
        char *folder = getenv("VALGRIND_LIB")
                           ? getenv("VALGRIND_LIB")
                           : format_text("%.*s../%s/valgrind", (int)(basename(launcher) - launcher),
                                         launcher, folders[i]);
        if (!access(format_text("%s/memcheck" PLATFORM, folder), R_OK))
            return folder;
    }
    die("--check=init cannot find Valgrind's memcheck" PLATFORM "; set VALGRIND_LIB to its folder");
}

static void change_first_letter(file_copy file, const char *string, size_t size, char letter)
{
    for (char *at = file.bytes, *end = at + file.size;
         at && (at = memmem(at, (size_t)(end - at), string, size));)
        *at = letter;
}

/* What runs is a copy of the tool with two strings changed, since no option has their effect.
 *
 * Before version 3.20, Valgrind ends the run when it meets Clang's DWARF 5. Cloister finds source
 * lines by itself, so the copy does not know the section's name, and also starts sooner. And when
 * it is talkative enough to say where files are loaded, it would log a line for every block. */
static char *copy_tool(const char *tool)
{
    static const char section[] = "debug_info";
    static const char request_line[] = "client request: code ";
    file_copy copy = map_file(tool);
    change_first_letter(copy, section, sizeof section, 'x');
    change_first_letter(copy, request_line, sizeof request_line - 1, '\0');
    char *name = scratch_path("tool");
    int descriptor = memfd_create("memcheck", MFD_CLOEXEC);
    unlink(format_text("%s" PLATFORM, name));
    if (!copy.bytes || write(descriptor, copy.bytes, copy.size) != (ssize_t)copy.size ||
        symlink(path_of_descriptor(descriptor), format_text("%s" PLATFORM, name)))
        die("cannot copy %s: %s", tool, strerror(errno));
    unmap_file(copy);
    return name;
}

static bool is_static(Elf *elf)
{
    GElf_Phdr header;
    for (int i = 0; gelf_getphdr(elf, i, &header); i++)
        if (header.p_type == PT_INTERP)
            return false;
    return elf_kind(elf) == ELF_K_ELF;
}

static bool is_stripped(Elf *elf)
{
    GElf_Shdr header;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));)
        if (gelf_getshdr(section, &header) && header.sh_type == SHT_SYMTAB)
            return false;
    return elf_kind(elf) == ELF_K_ELF;
}

/* Dies if the program cannot be checked. Returns whether it has the simulator in it. */
static bool examine_program(const char *program)
{
    const char *path = find_on_path(program);
    if (!path)
        die("cannot run %s: there is no such program", program);
    file_copy file = map_file(path);
    Elf *elf = file.bytes && elf_version(EV_CURRENT) ? elf_memory(file.bytes, file.size) : NULL;
    if (is_static(elf))
        die("%s is static, and --check=init must preload a library into it; link it dynamically, "
            "or if it is an enclave, use cloister run",
            program);
    if (is_open_enclave_host(file) && is_stripped(elf))
        die("%s is stripped, and --check=init finds Open Enclave's functions by their names",
            program);
    bool has_simulator = has_string(file, "CLOISTER_ENCLU");
    elf_end(elf);
    unmap_file(file);
    return has_simulator;
}

/* Valgrind gives a meaning to the sign in a log's name. */
static char *without_escapes(const char *path)
{
    char *escaped = "";
    for (; *path; path++)
        escaped = format_text("%s%c%s", escaped, *path, *path == '%' ? "%" : "");
    return escaped;
}

word_list under_memcheck(const char *program, word_list *environment, word_list *preloads)
{
    if (access(installed_path(PRELOAD), R_OK))
        die("--check=init was not built, since there was no Valgrind with its headers; install "
            "valgrind, and build Cloister afresh");
    char *tools = find_tools();
    char *logs = scratch_path("memcheck");
    if (mkdir(logs, 0700) && errno != EEXIST)
        die("cannot make %s: %s", logs, strerror(errno));
    add_word(environment, format_text("CLOISTER_MEMCHECK=%s", logs));
    /* Valgrind would look for the first under the copy's name. */
    ADD_WORDS(preloads, format_text("%s/vgpreload_memcheck" PLATFORM ".so", tools),
              installed_path(PRELOAD));

    word_list words = start_valgrind_command(copy_tool(format_text("%s/memcheck" PLATFORM, tools)));
    ADD_WORDS(&words, "-v", "-v", format_text("--log-file=%s/new.%%p", without_escapes(logs)),
              "--track-origins=yes", "--leak-check=no", "--error-limit=no", "--num-callers=40",
              "--show-below-main=yes", "--demangle=no", "--read-inline-info=no",
              "--run-libc-freeres=no", "--run-cxx-freeres=no",
              "--soname-synonyms=somalloc=nouserintercepts");
    /* The simulator resumes after a fault, which needs every register up to date at every access.
     */
    if (!program || examine_program(program))
        ADD_WORDS(&words, "--px-default=allregs-at-mem-access",
                  "--px-file-backed=allregs-at-mem-access");
    ADD_WORDS(&words, program ? "--trace-children=yes" : "--trace-children=no", "--");
    return words;
}

/* The logs that our library has renamed sort by their age, and before any others. */
void read_memchecks_findings(bool only_enclaves, cloister_report_t *report)
{
    char *logs = scratch_path("memcheck");
    struct dirent **entries;
    word_list paths = {0};
    int count = scandir(logs, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++)
        if (has_prefix(entries[i]->d_name, "log.") || has_prefix(entries[i]->d_name, "new."))
            add_word(&paths, format_text("%s/%s", logs, entries[i]->d_name));
    if (!paths.count)
        die("Valgrind did not start, so nothing was checked");
    cl_read_memcheck_logs(paths.items, paths.count, only_enclaves, report);
    for (size_t i = 0; i < paths.count; i++)
        unlink(paths.items[i]);
    free(paths.items);
}
