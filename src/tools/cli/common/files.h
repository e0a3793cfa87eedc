/* Where the command finds its own files, and how it writes others. */
#ifndef CL_CLI_COMMON_FILES_H
#define CL_CLI_COMMON_FILES_H

#include "tools/cli/common/words.h"

#include <cloister/report.h>
#include <sys/stat.h>

/* A path under the prefix that the command is installed in, wherever that is now. */
char *installed_path(const char *relative);

/* A path in a private folder that is removed at exit, or earlier by remove_scratch. */
char *scratch_path(const char *name);
void remove_scratch(void);

/* As a shell would find the program, or NULL. */
char *find_on_path(const char *program);

/* A path by which a child can open what is open here. */
char *path_of_descriptor(int descriptor);

/* LD_PRELOAD=..., with these libraries before any that it has already. */
char *preload_setting(const word_list *libraries);

/* Dies unless `path` names something that can be read, and is not a folder. */
void require_readable(const char *path);

static inline bool is_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* A device or a pipe has to be written in place. So has a standard stream that the shell opened. */
bool is_special_file(const char *path);

/* Dies unless `path` can be written and is none of the inputs. Returns it in a form that survives
 * a change of directory. */
char *prepare_output(const char *path, const word_list *inputs);

typedef oe_result_t report_writer(cloister_report_t *report, FILE *stream);

/* Replaces the file whole or not at all, and dies if not. */
void write_output(const char *path, report_writer *write_report, cloister_report_t *report);

#endif
