/* The host's end of ports/sdk/channel_layout.h. */
#ifndef CL_LINUX_DEBUGMALLOC_ENCLAVES_H
#define CL_LINUX_DEBUGMALLOC_ENCLAVES_H

#include "ports/sdk/channel_layout.h"

#include <sys/stat.h>

/* Until this is called with a folder, the process has nothing to do with enclaves. */
void cl_enclaves_start(const char *folder, const char *options, bool counts_callers);

/* That folder, or "". */
const char *cl_enclave_folder(void);

/* The calling thread has opened an enclave's file. */
void cl_note_opened_enclave(const struct stat *status);

static inline bool is_enclaves_request(size_t size)
{
    return unlikely(size >= ASK_GREETING) && (size == ASK_GREETING || size >= ASK_READY);
}

/* In place of malloc, for such a size. */
void *cl_answer_enclave(size_t size);

#endif
