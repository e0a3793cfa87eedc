/* The enclave's end of channel_layout.h. The host is not trusted: what it says is copied in once,
 * and only an enclave that may be debugged listens at all. */
#ifndef CL_SDK_CHANNEL_H
#define CL_SDK_CHANNEL_H

#include "ports/sdk/channel_layout.h"

void cl_channel_open(channel *c);
bool cl_has_channel(void);

/* Stores whole lines. Returns false if there is no channel. */
bool cl_channel_send(const char *lines, size_t length);

/* These do nothing if there is no channel. */
void cl_channel_set_figures(const channel_figures *figures);
void cl_channel_set_stage(channel_stage stage);

/* Zeroed memory of the host's, to be given back with cl_sdk_host_free; or NULL. */
void *cl_host_memory(size_t size);

#endif
