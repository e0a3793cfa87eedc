#include "simulator/enclave/program/program.h"

#include "core/base/lock.h"
#include "simulator/enclave/libc/mutex.h"
#include "simulator/enclave/libc/pthread.h"
#include "simulator/enclave/libc/streams.h"
#include "simulator/enclave/libc/thread_exit.h"
#include "simulator/enclave/modules/cxx_images.h"
#include "simulator/enclave/modules/lifetime.h"
#include "simulator/enclave/modules/linked.h"
#include "simulator/enclave/runtime/boundary.h"
#include "simulator/enclave/runtime/gate.h"
#include "simulator/enclave/runtime/state.h"

#include <cloister/debugmalloc.h>
#include <cloister/enclave.h>
#include <elf.h>
#include <errno.h>
#include <limits.h>
#include <openenclave/advanced/allocator.h>
#include <openenclave/advanced/mallinfo.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv, char **envp);

/* musl's. */
void __init_libc(char **envp, char *name);
void __funcs_on_exit(void);
extern atomic_int *const __atexit_lockptr;

/* What musl and the C++ ABI expect from the start files. */
void __init_tls(size_t *auxiliary);
void *__dso_handle = &__dso_handle;

/* glibc's: the top of the main thread's stack. */
__attribute__((weak)) void *__libc_stack_end;

/* libstdc++'s __gnu_cxx::__freeres, which frees what that keeps for throwing when the heap is full.
 */
__attribute__((weak)) void _ZN9__gnu_cxx9__freeresEv(void);

/* The host lays out thread-local storage. */
void __init_tls(size_t *auxiliary)
{
    (void)auxiliary;
}

static oe_result_t start_libc(void)
{
    abi_boot *boot = &cl_enclave.boot;
    const Elf64_auxv_t auxiliary[] = {
        {AT_PAGESZ, {PAGE_BYTES}},
        {AT_PHDR, {(uintptr_t)cl_enclave.image.headers}},
        {AT_PHNUM, {cl_enclave.image.header_count}},
        {AT_PHENT, {sizeof(program_header)}},
        {boot->vdso ? AT_SYSINFO_EHDR : AT_IGNORE, {boot->vdso}},
        {AT_NULL, {0}},
    };
    size_t count = 0;
    for (char *entry;
         !cloister_copy_from_host(&entry, boot->environment + count, sizeof entry) && entry;)
        count++;

    oe_result_t result =
        cloister_is_outside_enclave(boot->environment, (count + 1) * sizeof(char *))
            ? cl_adopt_string(&boot->name)
            : OE_UNEXPECTED;
    if (result == OE_OK)
        result = cl_adopt_string(&boot->options);
    if (result == OE_OK)
        result = cl_adopt_strings(&boot->environment, count, sizeof auxiliary);
    if (result != OE_OK)
        return result;
    memcpy(boot->environment + count + 1, auxiliary, sizeof auxiliary);
    __init_libc(boot->environment, (char *)boot->name);
    return OE_OK;
}

oe_result_t cl_program_start(void)
{
    cl_enclave.host_pid = getpid();
    oe_result_t result = start_libc();
    if (result != OE_OK || (result = cl_modules_start()) != OE_OK)
        return result;
    if (cloister_debug_malloc_configure(cl_enclave.boot.options) == OE_INVALID_PARAMETER)
        return OE_INVALID_PARAMETER;
    __libc_stack_end = (void *)current_thread()->stack_end;
    cl_streams_open();
    cl_run_constructors();
    return OE_OK;
}

typedef struct arguments {
    int count;
    char **values;
} arguments;

static void call_main(void *argument)
{
    const arguments *given = argument;
    __libc_stack_end = (void *)current_thread()->stack_end;
    if (given->count) {
        char *slash = strrchr(given->values[0], '/');
        program_invocation_name = given->values[0];
        program_invocation_short_name = slash ? slash + 1 : given->values[0];
    }
    int status = main(given->count, given->values, environ);
    if (cl_enclave.lacks_main)
        return;
    cl_program_finish();
    _Exit(status);
}

oe_result_t cl_program_run_main(uint64_t argc, char **argv)
{
    arguments given = {(int)argc, argv};
    oe_result_t result = argc <= INT_MAX ? cl_adopt_strings(&given.values, argc, 0) : OE_UNEXPECTED;
    if (result != OE_OK)
        return result;
    cl_run_main_thread(call_main, &given);
    if (cl_enclave.lacks_main)
        return OE_NOT_FOUND;
    cl_program_finish();
    _Exit(0);
}

/* Linked only with debug malloc. */
__attribute__((weak)) bool cl_correct_heap_use(oe_mallinfo_t *use);

void cl_program_send_heap_use(bool may_ask_allocator)
{
    oe_mallinfo_t info;
    if ((cl_correct_heap_use && cl_correct_heap_use(&info)) ||
        (may_ask_allocator && oe_allocator_mallinfo(&info) == OE_OK))
        cl_gate(&(abi_message){ABI_GATE_HEAP_USE, info.peak_allocated_heap_size, 0});
}

/* musl returns with its lock held and its list spent. A destructor may yet call exit or atexit. */
static void run_atexit_handlers(void)
{
    static bool has_finished;
    if (has_finished)
        return;
    __funcs_on_exit();
    has_finished = true;
    __unlock(__atexit_lockptr);
}

void cl_program_finish(void)
{
    static atomic_bool started;
    static _Thread_local bool finishing_here;

    /* A second thread waits to be stopped. A handler that calls exit again carries on. */
    if (atomic_exchange(&started, true) && !finishing_here)
        for (;;)
            pause();
    finishing_here = true;
    cl_destroy_thread_locals();
    run_atexit_handlers();
    cl_run_destructors();
    cl_run_thread_exit_functions();
    cl_streams_close();
    if (_ZN9__gnu_cxx9__freeresEv)
        _ZN9__gnu_cxx9__freeresEv();
    cl_program_send_heap_use(true);
    cl_enclave.has_finished = true;
}

/* The caller's variables are still in scope, so what they point to is not lost. */
void exit(int status)
{
    if (!cl_enclave.stack_at_exit.end) {
        (void)setjmp(cl_enclave.registers_at_exit);
        cl_enclave.stack_at_exit = (address_range){(uintptr_t)__builtin_frame_address(0), 0};
        cl_enclave.stack_at_exit.end = cl_stack_end(cl_enclave.stack_at_exit.start);
    }
    cl_program_finish();
    _Exit(status);
}

void _Exit(int status)
{
    cl_cxx_keep_exceptions();
    oe_allocator_thread_cleanup();
    cl_gate(&(abi_message){ABI_GATE_EXIT, (uint64_t)status, 0});
    __builtin_trap();
}
