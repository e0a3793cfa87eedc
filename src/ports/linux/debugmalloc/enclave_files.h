/* How the command learns of the enclaves that a host loads, and puts another in one's place. */
#ifndef CL_LINUX_DEBUGMALLOC_ENCLAVE_FILES_H
#define CL_LINUX_DEBUGMALLOC_ENCLAVE_FILES_H

#include <limits.h>

/* The host is about to load this file. Returns the one to load instead, in `room`, or else `path`.
 */
const char *cl_note_enclave_file(const char *path, char room[PATH_MAX]);

#endif
