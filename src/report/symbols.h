/* Turns an address in one ELF file into functions, files and lines. */
#ifndef CL_REPORT_SYMBOLS_H
#define CL_REPORT_SYMBOLS_H

#include "core/finding/code_module.h"
#include "report/debug_problem.h"

#include <elfutils/libdw.h>

/* The build gives this name to the folder of Cloister's sources. */
#define OWN_SOURCES "/@cloister/"

typedef struct symbols symbols;

/* Strings may be NULL, and last until cl_symbols_close. */
typedef struct source_place {
    const char *function;
    const char *bare_name; /* all that the debug information calls it, if `function` says more */
    const char *file;      /* as the compiler was given it */
    const char *directory; /* what a relative `file` is relative to */
    int line;              /* 0 if unknown */
    bool is_inlined;       /* into the next place */
    bool is_ours;          /* in one of Cloister's own libraries */
} source_place;

enum { MAX_INLINE_DEPTH = 32 };

/* Reads the file open as `descriptor`, which stays the caller's. `path` leads to its other debug
 * files, and must outlast the result. Returns NULL if it is not ELF. */
symbols *cl_symbols_open(int descriptor, const char *path);
void cl_symbols_close(symbols *s);

/* Fills in the places at `address`, innermost first, and returns how many: at least 1. */
size_t cl_symbols_resolve(symbols *s, uint64_t address, source_place places[MAX_INLINE_DEPTH]);

/* The name of the variable that `address` is in, which the caller frees, or NULL. */
char *cl_symbols_variable(const symbols *s, uint64_t address);

/* The debug information of the function around `address`, with the calls that were inlined into it.
 * Returns false if there is none. */
bool cl_symbols_function(symbols *s, uint64_t address, Dwarf_Die *function);

/* Why some of the places so far lack lines or inlined calls, or NULL. */
const debug_problem *cl_symbols_problem(const symbols *s);

/* The file's build ID in hexadecimal, or "" if it has none. Returns false if it is not ELF. */
bool cl_read_build_id(int descriptor, char hex[BUILD_ID_TEXT]);

/* The same for one that is open, or for NULL. */
struct Elf;
void cl_build_id_of(struct Elf *elf, char hex[BUILD_ID_TEXT]);

#endif
