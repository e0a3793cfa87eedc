/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "ports/valgrind/tool.h"

/* Not in the headers for tools. */
void VG_(discard_translations)(Addr start, ULong size, const HChar *who);

tool_state cl_tool;

void cl_translate_again(void)
{
    VG_(discard_translations)(PAGE_BYTES, SUMMARY_OFFSET, "permcheck");
}
