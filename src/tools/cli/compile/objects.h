/* Looks into the objects, archives and shared libraries on a link line. */
#ifndef CL_CLI_COMPILE_OBJECTS_H
#define CL_CLI_COMPILE_OBJECTS_H

#include "tools/cli/common/words.h"

#include <libelf.h>
#include <stdio.h>

/* `name` is the file's path, or "archive(member)". */
typedef void object_visitor(Elf *object, const char *name, void *context);

/* Visits the file, or each member if it is an archive. What is neither ELF nor Clang's bitcode is
 * left out. */
void visit_objects(const char *path, object_visitor *visit, void *context);

/* To any of `symbols`, which end with a NULL. */
bool object_refers_to(Elf *object, const char *const *symbols);
bool object_contains(Elf *object, const char *bytes);

/* Whether it was compiled with --check=access. */
bool object_is_checked(Elf *object);

/* Whether it has or needs anything of a C++ library. */
bool object_uses_cxx_library(Elf *object);
bool uses_cxx_library(const char *path);

/* Each one that it defines, in quotes and on a line of its own. */
void print_archive_symbols(const char *path, FILE *stream);

/* For an archive, or a shared library. */
bool library_defines(const char *path, const char *symbol);

/* Adds the files that a thin archive stands for. Returns false if it is something else. */
bool list_thin_members(const char *path, word_list *members);

/* The libraries that a shared library asks the loader for. */
word_list needed_libraries(const char *path);

#endif
