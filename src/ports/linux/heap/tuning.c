/* What a program can ask glibc's allocator to do differently, by a call or by its environment. */
#include "ports/linux/heap/mapped_block.h"
#include "ports/linux/heap/preload.h"
#include "ports/linux/heap/process_heap.h"

#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_FAST_BIN = 160 };

EXPORTED int malloc_trim(size_t kept)
{
    size_t mapped = cl_mappings.bytes;
    cl_preload_release_held();
    bool has_unmapped = cl_mappings.bytes < mapped;
    return cl_process_trim(kept) || has_unmapped;
}

/* A negative size stands for no limit. What has no counterpart here is accepted, as glibc accepts
 * what it does not know. */
static bool set_parameter(int parameter, long value)
{
    switch (parameter) {
    case M_MMAP_THRESHOLD:
        if ((size_t)value > HIGHEST_THRESHOLD)
            return false;
        cl_mapping_threshold = (size_t)value;
        break;
    case M_MMAP_MAX:
        cl_most_mappings = value > 0 ? (size_t)value : 0;
        break;
    case M_TRIM_THRESHOLD:
        cl_process_set_trim_threshold((size_t)value);
        break;
    case M_TOP_PAD:
        cl_process_set_top_pad((size_t)value);
        break;
    case M_PERTURB:
        cl_preload_perturb((uint8_t)value);
        return true;
    case M_MXFAST:
        return value >= 0 && value <= LARGEST_FAST_BIN;
    default:
        return true;
    }
    cl_mapping_threshold_is_fixed = true;
    return true;
}

EXPORTED int mallopt(int parameter, int value)
{
    return set_parameter(parameter, value);
}

EXPORTED ALIAS(__libc_mallopt, mallopt);

/* The list is of the form NAME=VALUE:NAME=VALUE, and the last mention counts. */
static const char *find_tunable(const char *list, const char *prefix)
{
    const char *value = NULL;
    for (const char *at = list; at && (at = strstr(at, prefix)); at++)
        if (at == list || at[-1] == ':')
            value = at + strlen(prefix);
    return value;
}

__attribute__((constructor)) static void read_environment(void)
{
    static const struct {
        int parameter;
        const char *variable;
        const char *tunable;
    } settings[] = {
        {M_MMAP_THRESHOLD, "MALLOC_MMAP_THRESHOLD_", "glibc.malloc.mmap_threshold="},
        {M_MMAP_MAX, "MALLOC_MMAP_MAX_", "glibc.malloc.mmap_max="},
        {M_TRIM_THRESHOLD, "MALLOC_TRIM_THRESHOLD_", "glibc.malloc.trim_threshold="},
        {M_TOP_PAD, "MALLOC_TOP_PAD_", "glibc.malloc.top_pad="},
        {M_PERTURB, "MALLOC_PERTURB_", "glibc.malloc.perturb="},
    };
    int error = errno;
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        const char *digits = find_tunable(secure_getenv("GLIBC_TUNABLES"), settings[i].tunable);
        if (!digits && !(digits = secure_getenv(settings[i].variable)))
            continue;
        char *end;
        long value = strtol(digits, &end, 0);
        if (end != digits)
            set_parameter(settings[i].parameter, value);
    }
    errno = error;
}
