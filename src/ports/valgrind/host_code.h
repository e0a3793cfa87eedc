/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks as machine code of our own. Valgrind would make each a call that is jumped over, with its
 * arguments set up and the registers spilled whether it is needed or not. */
#ifndef CL_VALGRIND_HOST_CODE_H
#define CL_VALGRIND_HOST_CODE_H

#include "ports/valgrind/tool.h"

enum { LARGEST_TESTED_ACCESS = 32 };

/* A statement that checks an access at `base` plus `offset`, and shows it to cl_on_access if the
 * summary does not vouch for it. Returns NULL if the check must be a call after all. */
IRStmt *cl_host_check(IRTemp base, int32_t offset, uint64_t description);

/* For Valgrind's --stats. */
void cl_print_host_code_statistics(void);

#endif
