/* The enclave's view of itself and its modules. Module 0 is the enclave. A record is never freed,
 * only reused, so stack capture can search them without a lock. All else expects the table's lock.
 */
#ifndef CL_ENCLAVE_MODULES_TABLE_H
#define CL_ENCLAVE_MODULES_TABLE_H

#include "core/debugrt/records.h"
#include "simulator/enclave/runtime/state.h"
#include "simulator/linker/object.h"

#include <pthread.h>

typedef enum module_stage { UNUSED, LOADING, LOADED, CONSTRUCTED, DESTRUCTED } module_stage;

typedef struct enclave_module {
    _Atomic uintptr_t start; /* these two are 0 unless it may be running */
    _Atomic uintptr_t end;
    elf_object object;
    size_t size;
    size_t tls_size;
    const program_header *tls; /* NULL if it has none */
    abi_file_id identity;
    uint16_t id;
    uint16_t index;
    module_stage stage;
    bool is_global;
    bool is_pinned;
    bool is_marked;
    bool is_known_to_host;
    size_t opens;
    atomic_size_t thread_exit_functions; /* that have yet to run; needs no lock */
    uint16_t *needed;                    /* indexes, in the order named */
    size_t needed_count;
    uint64_t uses[MAX_MODULES / 64]; /* those, and any others that it has symbols of */
    struct enclave_module *constructed_before;
    struct enclave_module *next_with_tls;
    size_t destructors_run;
    debug_module record;
} enclave_module;

typedef struct module_table {
    pthread_mutex_t lock; /* recursive, as constructors may call dlopen */
    _Atomic(enclave_module *) all[MAX_MODULES];
    atomic_size_t count;
    enclave_module *globals[MAX_MODULES]; /* in the order in which they became so */
    size_t global_count;
    enclave_module *latest_constructed;
    uint64_t loads;
    uint64_t unloads;
} module_table;

extern module_table cl_modules;

#define FOR_EACH_MODULE(m)                              \
    for (size_t at_ = 0; at_ < cl_modules.count; at_++) \
        for (enclave_module * (m) = cl_modules.all[at_]; (m) && (m)->stage != UNUSED; (m) = NULL)

static inline void note_use(enclave_module *user, const enclave_module *used)
{
    user->uses[used->index / 64] |= UINT64_C(1) << used->index % 64;
}

/* An unused record, or NULL with the error set. */
enclave_module *cl_module_new(void);

void cl_module_make_global(enclave_module *m);

/* These three need no lock. */
enclave_module *cl_module_at(uintptr_t address);
bool cl_find_module(uintptr_t pc, code_module *code);
void cl_each_module_image(void (*visit)(const loaded_image *));

#endif
