/* Result codes, with the numbers that the Open Enclave SDK gives them. */
#ifndef CLOISTER_COMPAT_RESULT_H
#define CLOISTER_COMPAT_RESULT_H

typedef enum oe_result {
    OE_OK = 0,
    OE_FAILURE = 1,
    OE_BUFFER_TOO_SMALL = 2,
    OE_INVALID_PARAMETER = 3,
    OE_OUT_OF_MEMORY = 5,
    OE_OUT_OF_THREADS = 6,
    OE_UNEXPECTED = 7,
    OE_NOT_FOUND = 9,
    OE_UNSUPPORTED = 16,
    OE_ENCLAVE_ABORTING = 19,
    OE_ENCLAVE_ABORTED = 20,
    OE_MEMORY_LEAK = 31,
    OE_INVALID_IMAGE = 60
} oe_result_t;

#ifdef __cplusplus
extern "C" {
#endif

/* The name of `result`, such as "OE_OK". Part of the host and enclave runtimes. */
const char *oe_result_str(oe_result_t result);

#ifdef __cplusplus
}
#endif

#endif
