/* Puts one of enclave_abi.h's notes in the object file. */
#ifndef CL_BASE_ELF_NOTE_H
#define CL_BASE_ELF_NOTE_H

#include "simulator/abi/enclave_abi.h"

#define DEFINE_NOTE(variable, note_type, note_value)                                   \
    __attribute__((used, aligned(4), section(".note.cloister"))) static const struct { \
        uint32_t owner_size, value_size, type;                                         \
        char owner[12];                                                                \
        uint32_t value[2];                                                             \
    }(variable) = {sizeof ABI_NOTE_OWNER, 8, note_type, ABI_NOTE_OWNER, {note_value, 0}}

#endif
