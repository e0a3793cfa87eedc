/* The link's --wrap does not reach shared libraries, so the addresses that they call through are
 * changed. */
#ifndef CL_PORTS_LINUX_PERMCHECK_IMPORTS_H
#define CL_PORTS_LINUX_PERMCHECK_IMPORTS_H

typedef void any_function(void);

/* What is to be called in place of the function with this name, or NULL. */
typedef any_function *import_chooser(const char *name);

/* For every shared library that is loaded now, unless none has come or gone since `*loads`. */
void cl_replace_imports(import_chooser *choose, unsigned long long *loads);

#endif
