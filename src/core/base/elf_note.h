/* The ELF notes by which an image says what it is and what is linked into it. Built enclaves hold
 * these, so the numbers never change. */
#ifndef CL_BASE_ELF_NOTE_H
#define CL_BASE_ELF_NOTE_H

#include <stdint.h>

#define ABI_NOTE_OWNER "Cloister"

enum {
    ABI_NOTE_VERSION = 1,         /* a uint64_t */
    ABI_NOTE_SETTINGS = 2,        /* abi_settings, where 0 leaves the choice to the host */
    ABI_NOTE_DEBUG_MALLOC = 3,    /* present if debug malloc is linked */
    ABI_NOTE_COMPILED_ENGINE = 5, /* present if Permcheck's is linked */
    ABI_NOTE_HOST_MEMORY = 7,     /* present if it checks host memory */
    ABI_NOTE_CHANNEL = 8,         /* present if, in an SDK, it reports to `cloister exec` */
    ABI_NOTE_MODULE = 4           /* a module has its version here instead */
};

/* Puts one in the object file. */
#define DEFINE_NOTE(variable, note_type, note_value)                                   \
    __attribute__((used, aligned(4), section(".note.cloister"))) static const struct { \
        uint32_t owner_size, value_size, type;                                         \
        char owner[12];                                                                \
        uint32_t value[2];                                                             \
    }(variable) = {sizeof ABI_NOTE_OWNER, 8, note_type, ABI_NOTE_OWNER, {note_value, 0}}

#endif
