/* The Open Enclave SDK's name for assert. */
#ifndef CLOISTER_COMPAT_ASSERT_H
#define CLOISTER_COMPAT_ASSERT_H

#if __STDC_HOSTED__ && !defined(oe_assert)
#include <assert.h>
#define oe_assert(condition) assert(condition)
#endif

#endif
