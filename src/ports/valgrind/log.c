/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/log.h"

#include "core/kernel/system_call.h"
#include "ports/valgrind/tool.h"

#include <pub_tool_libcfile.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_vkiscnums.h>

/* Out of the range that the program can see or close. Not in the headers for tools. */
Int VG_(safe_fd)(Int descriptor);

static int log_file = 2;
static uint64_t source;

static void write_line(text *line)
{
    cl_record_end(line);
    cl_text_add(line, "\n");
    VG_(write)(log_file, line->buffer, (Int)min_size(line->length, line->capacity - 1));
}

/* A process keeps its ID across exec, so the time is part of its name. */
void cl_open_log(const char *path)
{
    struct vki_timespec now = {0};
    kernel_call(__NR_clock_gettime, VKI_CLOCK_MONOTONIC, (long)&now, 0, 0, 0, 0);
    source = (uint64_t)VG_(getpid)() * 1000000000 + (uint64_t)now.tv_nsec;
    int file = path ? VG_(fd_open)(path, VKI_O_WRONLY | VKI_O_APPEND | VKI_O_CREAT, 0600) : -1;
    if (file >= 0)
        log_file = VG_(safe_fd)(file);
}

void cl_log_module(uint16_t id, const char *path, const char *build_id)
{
    char buffer[MAX_FINDING_LINE];
    text line = text_in(buffer, sizeof buffer);
    cl_module_encode(id, path, build_id, source, &line);
    write_line(&line);
}

void cl_emit_as(uint64_t other_source, const finding *f)
{
    char buffer[MAX_FINDING_LINE];
    text line = text_in(buffer, sizeof buffer);
    cl_finding_encode(f, other_source, &line);
    write_line(&line);
}

void cl_port_emit(const finding *f)
{
    cl_emit_as(source, f);
}

void cl_warn(const char *detail)
{
    finding f = {.type = RECORD_WARNING};
    text words = text_in(f.detail, sizeof f.detail);
    cl_text_add(&words, detail);
    cl_port_emit(&f);
}
