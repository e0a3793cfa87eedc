#include <cloister/result.h>

#define NAME(result) \
    case result:     \
        return #result

const char *oe_result_str(oe_result_t result)
{
    switch (result) {
        NAME(OE_OK);
        NAME(OE_FAILURE);
        NAME(OE_BUFFER_TOO_SMALL);
        NAME(OE_INVALID_PARAMETER);
        NAME(OE_OUT_OF_MEMORY);
        NAME(OE_OUT_OF_THREADS);
        NAME(OE_UNEXPECTED);
        NAME(OE_NOT_FOUND);
        NAME(OE_UNSUPPORTED);
        NAME(OE_ENCLAVE_ABORTING);
        NAME(OE_ENCLAVE_ABORTED);
        NAME(OE_MEMORY_LEAK);
        NAME(OE_INVALID_IMAGE);
    }
    return "unknown result";
}
