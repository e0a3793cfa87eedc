/* Finds the files that a module's debug information has been moved to. Only local files are read.
 */
#ifndef CL_REPORT_DEBUG_FILES_H
#define CL_REPORT_DEBUG_FILES_H

#include "report/debug_problem.h"

#include <limits.h>

typedef struct elf_file {
    Elf *elf; /* NULL if it is not open */
    int descriptor;
    char path[PATH_MAX];
} elf_file;

/* Opens the path that the format gives, if that is a regular ELF file. */
__attribute__((format(printf, 2, 3))) bool cl_elf_open(elf_file *file, const char *format, ...);
void cl_elf_close(elf_file *file);

/* For "%.*s": how much of the path names its folder, with the last slash. */
int cl_folder_length(const char *path);

/* By the build ID or the debug link of `module`, which was read from `path`. If there is a link and
 * no file to match, that is a problem, except for a library of the system. */
bool cl_find_debug_file(Elf *module, const char *path, elf_file *found, debug_problem *problem);

/* The file that dwz has made of what `sections`, from `path`, share with other modules. Returns
 * false if there is none, or with a problem if it cannot be had. */
bool cl_read_shared_sections(const debug_sections *sections, const char *path,
                             debug_sections *shared, debug_problem *problem);

#endif
