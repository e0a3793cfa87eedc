#include "ports/linux/debugmalloc/binary_engine.h"

#include "core/base/watch.h"
#include "core/permcheck/routines.h"
#include "ports/linux/heap/next_symbol.h"
#include "ports/linux/process/dynamic_image.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>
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

/* glibc's memcpy and memmove have one address, and the engine must know which was meant. So calls
 * of memcpy go by way of this. */
INTERNAL void cl_copy_apart(void);
INTERNAL void *cl_shared_copy;
__asm__(".pushsection .text\n"
        "cl_copy_apart: .cfi_startproc\n"
        "jmp *cl_shared_copy(%rip)\n"
        ".cfi_endproc\n"
        ".popsection");

static uintptr_t choose_copy(const dynamic_image *d, const imported_name *now, void *context)
{
    (void)context;
    bool is_ours = range_holds(d->range, (uintptr_t)cl_copy_apart, 1);
    return is_ours || now->is_own || strcmp(now->name, "memcpy") != 0 ? 0
                                                                      : (uintptr_t)cl_copy_apart;
}

static int rebind_copies(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    dynamic_image d = cl_describe_image(info);
    cl_rebind_imports(&d, choose_copy, context);
    return 0;
}

static void tell_copies_from_moves(void)
{
    cl_shared_copy = dlsym(RTLD_DEFAULT, "memcpy");
    if (cl_shared_copy != cl_next_symbol("memmove"))
        return;
    pc_ask_valgrind(0, WATCH_ROUTINE, (long)cl_copy_apart, COPIES, 0, 0);
    dl_iterate_phdr(rebind_copies, NULL);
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
    tell_copies_from_moves();
    trust(__ehdr_start);
    if (getauxval(AT_BASE))
        trust((const void *)getauxval(AT_BASE));
}
