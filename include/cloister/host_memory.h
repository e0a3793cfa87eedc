/* Tells --host-memory about host memory that is shared on purpose, such as a ring buffer. It is for
 * an enclave of the simulator or of Open Enclave, and does nothing where that check is off. */
#ifndef CLOISTER_HOST_MEMORY_H
#define CLOISTER_HOST_MEMORY_H

#include <stddef.h>

#ifdef CLOISTER_CHECKS_HOST_MEMORY
#ifdef __cplusplus
extern "C" {
#endif

/* For the macros. */
__attribute__((visibility("default"))) void cloister_set_sharing(const volatile void *start,
                                                                 size_t size, int is_shared);

#ifdef __cplusplus
}
#endif
#define CLOISTER_SET_SHARING(addr, size, is_shared) cloister_set_sharing(addr, size, is_shared)
#else
#define CLOISTER_SET_SHARING(addr, size, is_shared) ((void)(addr), (void)(size))
#endif

/* From now on, any thread in any call may touch these bytes with no check, and read them as often
 * as it likes. This checks nothing: see first that they lie outside the enclave. Thread-safe. */
#define CLOISTER_SHARED_WITH_HOST(addr, size) CLOISTER_SET_SHARING(addr, size, 1)

/* Ends that, for all of the bytes or some. Thread-safe. */
#define CLOISTER_NO_LONGER_SHARED(addr, size) CLOISTER_SET_SHARING(addr, size, 0)

#endif
