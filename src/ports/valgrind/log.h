/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where the tool writes its findings. */
#ifndef CL_VALGRIND_LOG_H
#define CL_VALGRIND_LOG_H

#include <stdint.h>

void cl_open_log(const char *path);
void cl_log_module(uint16_t id, const char *path, const char *build_id);
void cl_warn(const char *detail);

#endif
