/* Knows the modules of one enclave or process, and turns its findings into report entries. Not
 * thread-safe. A module's symbols are read when a finding first needs them. */
#ifndef CL_REPORT_RESOLVER_H
#define CL_REPORT_RESOLVER_H

#include "core/finding/finding.h"
#include "report/report.h"

typedef struct resolver resolver;

resolver *cl_resolver_create(void);
void cl_resolver_destroy(resolver *r);

/* Copies the file that is open as `descriptor`, since by the time of a finding it may have been
 * rebuilt, and the descriptor closed. One file under many paths is copied once. With -1 the
 * module's frames get no names. Returns its ID, which counts up from 0, or UNKNOWN_MODULE when the
 * IDs or the memory run out. */
uint16_t cl_resolver_add_module(resolver *r, const char *path, int descriptor);

/* The pointers last as long as the resolver. */
typedef struct known_file {
    uint16_t id;
    const char *path;
    const void *bytes;
    size_t size;
} known_file;

/* The same for a file that may have been rewritten in place: it keeps its ID if its path and its
 * bytes are known already. Returns false on failure. */
bool cl_resolver_intern(resolver *r, const char *path, int descriptor, known_file *known);

/* Writes the frame as the text report would, one line for each function. For the place of a
 * variable it writes the name. */
void cl_resolver_name_frame(resolver *r, frame f, char *lines, size_t size);

/* Those of the frame's module, or NULL. */
struct symbols *cl_resolver_symbols(resolver *r, frame f);

/* Whether its symbols show that the finding is none, or is a JDK's own leak. */
bool cl_resolver_excuses(resolver *r, const finding *f);

/* The finding as a report entry, or NULL when out of memory. A RECORD_CODE is also remembered. */
json_t *cl_resolver_describe(resolver *r, const finding *f);

#endif
