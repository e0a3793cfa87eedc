/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef CL_VALGRIND_INSTRUMENT_H
#define CL_VALGRIND_INSTRUMENT_H

#include "ports/valgrind/tool.h"

IRSB *cl_instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
                    const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                    IRType host_word);

#endif
