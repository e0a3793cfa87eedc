/* Sends calls of glibc's functions elsewhere, from the program and from every library. It changes
 * the loaded copy of glibc's symbol table, which serves lazy binding and libraries that are loaded
 * later, and then the addresses that are already bound.
 *
 * To define the same names would do that too. But then a function that this glibc lacks would seem
 * to exist, a program's own version in an archive would be passed over, and a static link would
 * have no way to the real one. */
#ifndef CL_LINUX_PROCESS_REDIRECTION_H
#define CL_LINUX_PROCESS_REDIRECTION_H

#include "ports/linux/process/dynamic_image.h"

/* glibc is several files, and before 2.34 two of them may define one name. */
typedef struct c_library {
    dynamic_image files[4];
    size_t count;
} c_library;

typedef struct redirection {
    const dynamic_image *file;
    Elf64_Sym *symbol;
    uintptr_t real;
    uintptr_t stand_in;
} redirection;

/* False in a static program. */
bool cl_find_c_library(c_library *library);

/* Fills in all but `stand_in`, for the default version of the function in each file that has it.
 * Returns how many it has filled, which is at most `room`. */
size_t cl_find_exports(const c_library *library, const char *name, size_t length,
                       redirection *found, size_t room);

/* Whether an image's calls of a function are to stay as they are. Unless it was bound at load time,
 * that must be the image that this code is in. */
typedef bool call_filter(address_range image, const char *name);

/* Returns false if some of it could not be done. No other thread may be binding symbols. */
bool cl_redirect(const c_library *library, const redirection *all, size_t count,
                 call_filter *is_spared);

#endif
