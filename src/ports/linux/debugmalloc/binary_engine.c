#include "ports/linux/debugmalloc/binary_engine.h"

#include "core/base/watch.h"
#include "core/permcheck/routines.h"
#include "ports/linux/heap/next_symbol.h"

#include <sys/auxv.h>

static void trust(const void *header)
{
    loaded_image image = cl_loaded_image_at(header);
    for (const program_header *h = image.headers; h < image.headers + image.header_count; h++) {
        address_range code = segment_range(&image, h);
        if (h->type == SEGMENT_LOAD && h->flags & SEGMENT_EXECUTABLE)
            pc_ask_valgrind(0, WATCH_TRUST, (long)code.start, (long)code.end, 0, 0);
    }
}

/* dlsym gives the variant that glibc has chosen for this processor, and allocates only if it fails.
 * The loader has string routines of its own, which it does not export. */
void cl_brief_binary_engine(void)
{
    INTERNAL extern const char __ehdr_start[];
    if (!pc_ask_valgrind(0, PC_IS_CHECKING, 0, 0, 0, 0))
        return;
#define ENTRY(name, shape) {#name, shape},
    static const struct {
        const char *name;
        routine_shape shape;
    } routines[] = {COMMON_ROUTINES(ENTRY) BULK_ROUTINES(ENTRY) INPUT_AND_OUTPUT(ENTRY)
                        GLIBC_ROUTINES(ENTRY)};
    for (size_t i = 0; i < COUNT_OF(routines); i++)
        pc_ask_valgrind(0, WATCH_ROUTINE, (long)cl_next_symbol(routines[i].name), routines[i].shape,
                        0, 0);
    trust(__ehdr_start);
    if (getauxval(AT_BASE))
        trust((const void *)getauxval(AT_BASE));
}
