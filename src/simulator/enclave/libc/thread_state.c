/* Gives each outermost call fresh thread-local variables and a fresh libc control block.
 *
 * The block's layout is musl's own business. The ABI fixes two words of it, zero suits all the
 * rest but the locale and the thread ID, and public functions lead to those two. The two functions
 * that need more of it are replaced at the end of this file. */
#include "simulator/enclave/libc/thread_state.h"

#include "simulator/enclave/runtime/gate.h"
#include "simulator/enclave/runtime/kernel.h"
#include "simulator/enclave/runtime/state.h"

#include <locale.h>
#include <netdb.h>
#include <string.h>
#include <sys/membarrier.h>
#include <unistd.h>

enum { SELF_WORD = 0, CANARY_WORD = 5 };

static struct {
    const void *initial;
    size_t initial_size;
    size_t size; /* the variables end at the thread pointer */
    size_t tid_index;
} layout;

/* Numbers the block's fields, and asks musl which one it reads. */
static size_t find_tid_index(void)
{
    volatile int *fields = (volatile int *)(void *)thread_pointer();
    for (int i = 2; i < (int)(ABI_CONTROL_BLOCK / sizeof(int)); i++)
        fields[i] = i;
    return (size_t)gettid();
}

void cl_thread_state_init(void)
{
    const loaded_image *image = &cl_enclave.image;
    for (size_t i = 0; i < image->header_count; i++) {
        const program_header *header = &image->headers[i];
        if (header->type == SEGMENT_TLS) {
            layout.initial = (const void *)(image->base + header->address);
            layout.initial_size = header->file_size;
            layout.size = align_up(header->memory_size, max_size(header->alignment, 1));
        }
    }
    layout.tid_index = find_tid_index();
    if (layout.tid_index >= ABI_CONTROL_BLOCK / sizeof(int))
        cl_abort_at("this version of musl keeps its thread ID somewhere new", CALLER_STATE());
}

void cl_set_libc_tid(void *control_block, int tid)
{
    ((int *)control_block)[layout.tid_index] = tid;
}

void cl_thread_state_reset(void)
{
    char *pointer = thread_pointer();
    uint64_t *words = (uint64_t *)(void *)pointer;

    if (layout.initial_size)
        memcpy(pointer - layout.size, layout.initial, layout.initial_size);
    memset(pointer - layout.size + layout.initial_size, 0, layout.size - layout.initial_size);
    memset(words + SELF_WORD + 1, 0, ABI_CONTROL_BLOCK - sizeof *words);
    words[CANARY_WORD] = cl_enclave.boot.canary;
    cl_set_libc_tid(pointer, current_thread()->host_tid);
    uselocale(LC_GLOBAL_LOCALE);
}

/* musl shares one among all threads that it did not start. */
int *__h_errno_location(void)
{
    static _Thread_local int value;
    return &value;
}

/* musl lets a caller leave out the registration, but then walks its own list of threads. */
__attribute__((weak)) int membarrier(int command, int flags)
{
    if (command == MEMBARRIER_CMD_PRIVATE_EXPEDITED)
        kernel_call(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0, 0, 0, 0);
    return (int)libc_result(kernel_call(SYS_membarrier, command, flags, 0, 0, 0, 0));
}
