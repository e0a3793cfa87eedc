/* All of Cloister that is in a module. */
#include "simulator/abi/enclave_abi.h"

DEFINE_NOTE(module_note, ABI_NOTE_MODULE, ABI_VERSION);

__attribute__((visibility("hidden"))) void *__dso_handle = &__dso_handle;
