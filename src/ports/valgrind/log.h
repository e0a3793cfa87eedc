/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where the tool writes its findings. */
#ifndef CL_VALGRIND_LOG_H
#define CL_VALGRIND_LOG_H

#include "core/finding/finding.h"

void cl_open_log(const char *path);
void cl_log_module(uint16_t id, const char *path, const char *build_id);
void cl_warn(const char *detail);

/* As cl_port_emit, on behalf of another that writes to the same log. */
void cl_emit_as(uint64_t other_source, const finding *f);

#endif
