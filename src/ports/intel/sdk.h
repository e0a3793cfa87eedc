/* What the port takes from Intel's SDK, declared here so that it builds without one. */
#ifndef CL_INTEL_SDK_H
#define CL_INTEL_SDK_H

#include "core/base/range.h"

/* How a thread's data begins. Its thread-local variables end where this starts. */
typedef struct thread_data {
    uintptr_t self;
    uintptr_t last_sp; /* `stack_base`, unless the thread is in an ocall */
    uintptr_t stack_base;
    uintptr_t stack_limit;
    uintptr_t *saved; /* the registers in its first state save area */
    uintptr_t stack_guard;
} thread_data;

/* Places in `saved`. The last is there only if the enclave's MiscSelect asks for it. */
enum {
    SAVED_SP = 4,
    SAVED_BP = 5,
    SAVED_PC = 17,
    SAVED_HOST_SP = 18,
    SAVED_EXIT_INFO = 20,
    SAVED_FAULT_ADDRESS = -2
};

thread_data *get_thread_data(void);
void *get_enclave_base(void);
size_t get_enclave_size(void);
void *get_heap_base(void);
size_t get_heap_size(void);
size_t get_heap_min_size(void);
bool is_tcs_binding_mode(void);
int sgx_is_enclave_crashed(void);
int sgx_create_report(const void *target, const void *data, void *report);
void *sgx_ocalloc(size_t size);
int *__errno(void);

/* Moves the heap's mark, and with SGX2 commits or trims the pages in between. */
void *__real_sbrk(intptr_t change);

/* sgx_ocall, but for its test that the EDL file has such an ocall. */
int __morestack(unsigned index, void *arguments);

int __real_do_ecall(int index, void *arguments, void *tcs);
int __wrap_do_ecall(int index, void *arguments, void *tcs);

/* The first ecall runs the constructors with this, while any other waits. */
void __real_init_global_object(void);
void __wrap_init_global_object(void);

extern const int EDMM_supported;
extern const uint64_t g_global_data[];

/* Whether the thread's call, which has just returned, was not made from an ocall. */
static inline bool is_outermost_call(void)
{
    const thread_data *self = get_thread_data();
    return self && self->last_sp == self->stack_base;
}

#endif
