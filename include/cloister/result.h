/* oe_result_t: from the Open Enclave SDK when its headers are on the path, otherwise our own. */
#ifndef CLOISTER_RESULT_H
#define CLOISTER_RESULT_H

#if __has_include(<openenclave/bits/result.h>)
#include <openenclave/bits/result.h>
#else
#include "../cloister-compat/openenclave/bits/result.h"
#endif

#endif
