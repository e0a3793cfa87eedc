/* Reads the system's compiled locales, which are in glibc's format. */
#ifndef CL_ENCLAVE_GLIBC_LOCALE_FILES_H
#define CL_ENCLAVE_GLIBC_LOCALE_FILES_H

#include <stddef.h>
#include <stdint.h>

/* One category of one locale. Its items are numbered as for nl_langinfo. */
typedef struct locale_file {
    uint32_t magic;
    uint32_t count;
    uint32_t offsets[]; /* from the start of the file */
} locale_file;

/* For LC_NUMERIC, LC_TIME and LC_MONETARY. It is never freed. NULL if it is not installed, or is
 * damaged. */
const locale_file *cl_read_locale_file(const char *name, int category);

#endif
