/* The file of an enclave for Open Enclave or for Intel's SDK. */
#ifndef CL_CLI_RUNNING_SDK_FILE_H
#define CL_CLI_RUNNING_SDK_FILE_H

#include "core/finding/code_module.h"
#include "tools/cli/running/intel_metadata.h"

typedef struct sdk_file {
    char *path;
    char *name;     /* for people: from the current folder, if it is under that */
    char *identity; /* its device and inode, as channel_layout.h spells them */
    char build_id[BUILD_ID_TEXT];
    sdk_sizes sizes; /* zeros if Intel's metadata is of no known form */
    bool is_intels;
    bool has_debug_malloc;
    bool has_channel;
    bool has_compiled_engine;
    size_t properties_at; /* or Intel's metadata; 0 if the file cannot be read */
    size_t properties_size;
} sdk_file;

sdk_file read_sdk_file(const char *path, const char *identity);

/* The copy has no valid signature, so it runs only in simulation. Dies on failure. */
void write_resized(const sdk_file *file, sdk_sizes sizes, const char *path);

#endif
