/* What Intel's signing tool adds to an enclave's file. `section` is the content of .note.sgxmeta.
 */
#ifndef CL_CLI_RUNNING_INTEL_METADATA_H
#define CL_CLI_RUNNING_INTEL_METADATA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct sdk_sizes {
    uint64_t heap_pages;
    uint64_t stack_pages;
    uint64_t threads;
} sdk_sizes;

/* The sizes in simulation. Returns false if the metadata is damaged, or of no form that is known.
 */
bool read_intel_sizes(const char *section, size_t size, sdk_sizes *sizes);

/* Lays the enclave out anew, for simulation, which checks no signature. All else stays, with the
 * enclave's identity. Returns false as the above does. */
bool write_intel_sizes(char *section, size_t size, sdk_sizes sizes);

#endif
