#include "ports/linux/debugmalloc/binary_engine.h"

#include "core/base/watch.h"
#include "core/hotspot/layout.h"
#include "core/permcheck/routines.h"
#include "ports/linux/heap/next_symbol.h"
#include "ports/linux/process/dynamic_image.h"
#include "ports/linux/process/log.h"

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

/* glibc's memcpy and memmove have one address, as do their fortified forms, and the engine must
 * know which was meant. So calls of memcpy go by way of a jump, which has an address of its own. */
#define DETOUR(name)                                          \
    INTERNAL void name(void);                                 \
    INTERNAL void *name##_target;                             \
    __asm__(".pushsection .text\n" #name ": .cfi_startproc\n" \
            "jmp *" #name "_target(%rip)\n"                   \
            ".cfi_endproc\n"                                  \
            ".popsection")
DETOUR(cl_copy_apart);
DETOUR(cl_fortified_copy_apart);

typedef struct detour {
    const char *copy, *move;
    void (*jump)(void);
    void **target;
} detour;

static uintptr_t choose_copy(const dynamic_image *d, const imported_name *now, void *context)
{
    const detour *way = context;
    bool is_ours = range_holds(d->range, (uintptr_t)way->jump, 1);
    return is_ours || now->is_own || strcmp(now->name, way->copy) != 0 ? 0 : (uintptr_t)way->jump;
}

static int rebind_copies(struct dl_phdr_info *info, size_t size, void *context)
{
    (void)size;
    dynamic_image d = cl_describe_image(info);
    cl_rebind_imports(&d, choose_copy, context);
    return 0;
}

static void tell_copies_from_moves(detour way)
{
    *way.target = dlsym(RTLD_DEFAULT, way.copy);
    if (*way.target != cl_next_symbol(way.move))
        return;
    pc_ask_valgrind(0, WATCH_ROUTINE, (long)way.jump, COPIES, 0, 0);
    dl_iterate_phdr(rebind_copies, &way);
}

static void extend_through_java(unwind_state from, size_t limit, raw_stack *stack)
{
    pc_ask_valgrind(0, JAVA_STACK, (long)stack, (long)&from, (long)limit, (long)cl_log_source());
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
    tell_copies_from_moves((detour){"memcpy", "memmove", cl_copy_apart, &cl_copy_apart_target});
    tell_copies_from_moves((detour){"__memcpy_chk", "__memmove_chk", cl_fortified_copy_apart,
                                    &cl_fortified_copy_apart_target});
    cl_stack_extender = extend_through_java;
    trust(__ehdr_start);
    if (getauxval(AT_BASE))
        trust((const void *)getauxval(AT_BASE));
}
