/* What reports need to know of C++. */
#ifndef CL_REPORT_CXX_NAMES_H
#define CL_REPORT_CXX_NAMES_H

#include <jansson.h>
#include <stdbool.h>

/* A C++ name in source form, which the caller frees, or NULL for any other name. */
char *cl_demangle(const char *name);

/* A demangled name with its long template arguments left out. The caller frees it. */
char *cl_shorten_name(const char *name);

/* A replaceable new or delete: not that of a class, nor placement new. The second leaves out one
 * that the program has defined. */
bool cl_is_global_operator(const json_t *place);
bool cl_is_librarys_operator(const json_t *place);

/* Whether an ELF file of an ordinary program has operators that the rest of the program does not
 * see, its own or those of a C++ library inside it. They call malloc and free, perhaps inlined, for
 * blocks that pass to and from ours. */
bool cl_hides_operators(void *bytes, size_t size);

/* A function that throws an exception, or ends the program over one. */
bool cl_is_exception_machinery(const char *function);

bool cl_is_in_cxx_library(const json_t *place);

/* Whether a block's stack shows that it is a node or table of a standard container, which points
 * back at the container but does not own it; or else that it came from std::make_shared. */
bool cl_is_containers_block(const json_t *stack);
bool cl_is_shared_block(const json_t *stack);

#endif
