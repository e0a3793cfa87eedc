/* The check of host memory, in an Open Enclave enclave. The link wraps the SDK's functions that
 * check or hand out the host's memory. */
#include "core/permcheck/compiled/wrap.h"
#include "core/permcheck/hostmemory/ledger.h"
#include "core/permcheck/hostmemory/port.h"
#include "ports/openenclave/copy_hooks.h"
#include "ports/openenclave/sdk.h"
#include "ports/sdk/sdk_code.h"

void *__real_oe_host_malloc(size_t size);
void *__real_oe_host_calloc(size_t count, size_t size);
void *__real_oe_host_realloc(void *block, size_t size);
char *__real_oe_host_strndup(const char *string, size_t most);
void *__real_oe_allocate_ocall_buffer(size_t size);
void __real_oe_free_ocall_buffer(void *buffer);
void *__real_oe_allocate_switchless_ocall_buffer(size_t size);
void __real_oe_free_switchless_ocall_buffer(void *buffer);
bool __real_oe_is_outside_enclave(const void *start, size_t size);
size_t __real_oe_strlen(const char *string);
int __real_oe_handle_call_enclave_function(uint64_t arguments);

/* The SDK's libraries come later on the link line, and will need these wrappers too. */
__asm__(".globl __wrap_oe_strlen");

/* The buffers that the thread's stubs are using. Sending a finding is an ocall within an ocall. */
static _Thread_local address_range ocall_buffers[4];
static _Thread_local size_t ocall_depth;

address_range cl_port_enclave_range(void)
{
    uintptr_t start = (uintptr_t)__oe_get_enclave_start_address();
    return (address_range){start, start + __oe_get_enclave_size()};
}

address_range cl_port_summarised_range(void)
{
    return cl_summary.window;
}

code_owner cl_port_code_owner(uintptr_t pc)
{
    if (pc < (uintptr_t)cl_sdk_runtime_start || pc >= (uintptr_t)cl_sdk_libc_end)
        return PROGRAM_CODE;
    return pc < (uintptr_t)cl_sdk_libc_start ? RUNTIME_CODE : LIBRARY_CODE;
}

static bool is_programs_call(const caller *c)
{
    return cl_port_code_owner(caller_pc(c)) == PROGRAM_CODE && is_checking();
}

/* Every ecall comes this way, also those that a switchless worker makes without leaving. */
int __wrap_oe_handle_call_enclave_function(uint64_t arguments)
{
    ledger *outer = cl_suspend_host_call();
    int result = __real_oe_handle_call_enclave_function(arguments);
    cl_resume_host_call(outer);
    return result;
}

bool __wrap_oe_is_outside_enclave(const void *start, size_t size)
{
    bool is_outside = __real_oe_is_outside_enclave(start, size);
    if (is_outside && is_programs_call(THE_CALLER))
        cl_host_checked((uintptr_t)start, max_size(size, 1));
    return is_outside;
}

/* The SDK has checked what it hands out. */
static void *hand_out(const caller *c, void *block, size_t size)
{
    if (block && is_programs_call(c))
        cl_host_renewed((uintptr_t)block, size);
    return block;
}

void *__wrap_oe_host_malloc(size_t size)
{
    return hand_out(THE_CALLER, __real_oe_host_malloc(size), size);
}

void *__wrap_oe_host_calloc(size_t count, size_t size)
{
    return hand_out(THE_CALLER, __real_oe_host_calloc(count, size), count * size);
}

void *__wrap_oe_host_realloc(void *block, size_t size)
{
    return hand_out(THE_CALLER, __real_oe_host_realloc(block, size), size);
}

char *__wrap_oe_host_strndup(const char *string, size_t most)
{
    char *copy = __real_oe_host_strndup(string, most);
    return hand_out(THE_CALLER, copy, copy ? __real_oe_strlen(copy) + 1 : 0);
}

bool cl_port_is_marshalling(address_range range)
{
    for (size_t i = 0; i < min_size(ocall_depth, COUNT_OF(ocall_buffers)); i++)
        if (range_holds(ocall_buffers[i], range.start, range_size(range)))
            return true;
    return false;
}

static void *begin_ocall(void *buffer, size_t size)
{
    if (buffer && ocall_depth++ < COUNT_OF(ocall_buffers))
        ocall_buffers[ocall_depth - 1] = (address_range){(word)buffer, (word)buffer + size};
    return buffer;
}

static void end_ocall(const void *buffer)
{
    ocall_depth -= buffer && ocall_depth;
}

/* A thread has one buffer for ocalls, and a finding may be sent while a stub is filling it. That
 * ocall gets a block of the host's, as it would if it were too large for the buffer. */
void *__wrap_oe_allocate_ocall_buffer(size_t size)
{
    return begin_ocall(
        ocall_depth ? __real_oe_host_malloc(size) : __real_oe_allocate_ocall_buffer(size), size);
}

void __wrap_oe_free_ocall_buffer(void *buffer)
{
    end_ocall(buffer);
    __real_oe_free_ocall_buffer(buffer);
}

void *__wrap_oe_allocate_switchless_ocall_buffer(size_t size)
{
    return begin_ocall(__real_oe_allocate_switchless_ocall_buffer(size), size);
}

void __wrap_oe_free_switchless_ocall_buffer(void *buffer)
{
    end_ocall(buffer);
    __real_oe_free_switchless_ocall_buffer(buffer);
}

/* The stubs of the SDK's own ocalls are compiled with the program's. They copy what write and its
 * kin have already answered for. */
static __attribute__((noinline)) bool is_sdks_stub(const caller *c)
{
    raw_stack stack;
    c->thread->ignore_depth++;
    capture_caller(c, 2, &stack);
    c->thread->ignore_depth--;
    return stack.depth == 2 && cl_port_code_owner(stack.pcs[1]) == RUNTIME_CODE;
}

/* None of the SDK's copies checks which side its operands are on. */
void cl_note_sdk_copy(const caller *c, word address, size_t size, bool writes)
{
    if (size && !range_holds(cl_port_enclave_range(), address, size) && is_programs_call(c) &&
        !cl_port_is_marshalling((address_range){address, address + size}) &&
        !(ocall_depth && is_sdks_stub(c)))
        cl_host_touched(c, (memory_access){address, size, writes}, BY_INSTRUCTION);
}
