/* The link sends the program's own input and output here, which works in a static program too. */
#include "core/permcheck/libc/checks.h"

#define WRAP_TRANSFER(transfer, shape)                                                             \
    word __real_##transfer(word, word, word, word, word, word);                                    \
    word __wrap_##transfer(word a, word b, word c, word d, word e, word f)                         \
    {                                                                                              \
        static checked_function function = {.name = #transfer};                                    \
        routine_call call;                                                                         \
        bool must_end =                                                                            \
            begin(&call, &function, (const word[]){a, b, c, d, e, f}, __builtin_frame_address(0)); \
        word result = __real_##transfer(a, b, c, d, e, f);                                         \
        if (must_end)                                                                              \
            cl_end_call(&call, result);                                                            \
        return result;                                                                             \
    }

static bool begin(routine_call *call, checked_function *function, const word *arguments,
                  frame_record from)
{
    for (size_t i = 0; i < INTEGER_REGISTERS; i++)
        call->registers[i] = arguments[i];
    call->function = function;
    return cl_begin_call(call, from) != UNKNOWN_WORDS;
}

INPUT_AND_OUTPUT(WRAP_TRANSFER)
LARGE_FILE_ROUTINES(WRAP_TRANSFER)
