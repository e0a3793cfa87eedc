/* The program's C++ library, which the preloaded libraries find only when they need it. It may have
 * come with a plugin, and so be outside the global scope. */
#ifndef CL_LINUX_HEAP_CXX_LIBRARY_H
#define CL_LINUX_HEAP_CXX_LIBRARY_H

typedef void any_function(void);

/* One of the library's symbols, or NULL. It is never one of ours. */
void *cl_find_in_cxx_library(const char *name);

/* As that, for a function that the caller cannot do without. */
any_function *cl_cxx_function(const char *name);

/* The operator that the program should get instead of ours, or NULL. */
any_function *cl_displaced_operator(const char *name);

#endif
