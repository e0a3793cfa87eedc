#include "ports/linux/debugmalloc/spare_stacks.h"

#include "core/base/lock.h"
#include "core/base/memcheck.h"
#include "core/debugmalloc/port.h"
#include "core/kernel/system_call.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The program's own handlers run on the signal stack too, if they ask for one. */
#define SIGNAL_STACK (128 * KIB)
#define SIDE_STACK (32 * KIB)
#define BOTH_STACKS (SIGNAL_STACK + SIDE_STACK)

#define CANCEL_SIGNAL 32
#define SIGNAL_BIT(number) (UINT64_C(1) << ((number)-1))

_Thread_local spare_stacks *cl_spare_stacks;

static struct {
    spin_lock lock;
    _Atomic(spare_stacks *) first;
    spare_stacks *first_vacant;
} pool;

static spare_stacks *create(void)
{
    char *pages = mmap(NULL, PAGE_BYTES + BOTH_STACKS, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (pages == MAP_FAILED)
        return NULL;
    spare_stacks *spare =
        mprotect(pages, PAGE_BYTES, PROT_NONE) ? NULL : cl_port_metadata(sizeof *spare, true);
    if (!spare) {
        munmap(pages, PAGE_BYTES + BOTH_STACKS);
        return NULL;
    }
    spare->start = (uintptr_t)pages + PAGE_BYTES;
    lock_take(&pool.lock);
    spare->next = pool.first;
    pool.first = spare;
    lock_drop(&pool.lock);
    return spare;
}

spare_stacks *cl_spare_stacks_take(void)
{
    lock_take(&pool.lock);
    spare_stacks *spare = pool.first_vacant;
    if (spare)
        pool.first_vacant = spare->next_vacant;
    lock_drop(&pool.lock);
    return spare ? spare : create();
}

/* Expects the lock. */
static void vacate(spare_stacks *spare)
{
    spare->own = spare->roomy = (address_range){0};
    spare->stranger = 0;
    spare->argument = NULL;
    spare->exit_rounds = 0;
    spare->is_on_side = false;
    spare->next_vacant = pool.first_vacant;
    pool.first_vacant = spare;
}

void cl_spare_stacks_give(spare_stacks *spare)
{
    lock_take(&pool.lock);
    vacate(spare);
    lock_drop(&pool.lock);
}

void cl_spare_stacks_enter(spare_stacks *spare)
{
    stack_t current;
    cl_spare_stacks = spare;
    if (!sigaltstack(NULL, &current) && current.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){.ss_sp = (void *)spare->start, .ss_size = SIGNAL_STACK}, NULL);
}

/* A signal stack that is in use cannot be taken away, and then stays the thread's for good. */
void cl_spare_stacks_leave(void)
{
    spare_stacks *spare = cl_spare_stacks;
    stack_t current;
    if (!spare || (!sigaltstack(NULL, &current) && current.ss_sp == (void *)spare->start &&
                   sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL)))
        return;
    cl_spare_stacks = NULL;
    cl_spare_stacks_give(spare);
}

/* Such a thread's first call may be one of glibc's last frees, after its destructors have run. So
 * each newcomer clears up after those before it. */
void cl_spare_stacks_adopt_thread(void)
{
    lock_take(&pool.lock);
    for (spare_stacks *each = pool.first; each && !pool.first_vacant; each = each->next)
        if (each->stranger && tgkill(getpid(), each->stranger, 0) && errno == ESRCH)
            vacate(each);
    lock_drop(&pool.lock);
    spare_stacks *spare = cl_spare_stacks_take();
    if (!spare)
        return;
    pid_t self = gettid();
    lock_take(&pool.lock);
    spare->stranger = self == getpid() ? 0 : self;
    lock_drop(&pool.lock);
    cl_spare_stacks_enter(spare);
}

void cl_spare_stacks_note_own(address_range own)
{
    if (!cl_spare_stacks)
        return;
    cl_spare_stacks->own = own;
    cl_spare_stacks->roomy = (address_range){min_size(own.start + SIDE_STACK, own.end), own.end};
}

void cl_spare_stacks_after_fork(void)
{
    pool.first_vacant = NULL;
    for (spare_stacks *each = pool.first; each; each = each->next) {
        each->stranger = 0;
        if (each != cl_spare_stacks)
            vacate(each);
    }
    lock_drop(&pool.lock);
}

size_t cl_spare_stacks_at(uintptr_t address)
{
    for (const spare_stacks *each = pool.first; each; each = each->next)
        if (each->start == address)
            return BOTH_STACKS;
    return 0;
}

void cl_scan_thread_arguments(void)
{
    for (const spare_stacks *each = pool.first; each; each = each->next)
        cl_scan_roots(&each->argument, sizeof each->argument);
}

/* The side stack is no root of a leak check, so the caller's registers are left on its own. */
void cl_call_on_stack(void *context, void (*work)(void *), uintptr_t top);
__asm__(".pushsection .text.cl_call_on_stack, \"ax\", @progbits\n"
        ".globl cl_call_on_stack\n"
        ".hidden cl_call_on_stack\n"
        ".type cl_call_on_stack, @function\n"
        "cl_call_on_stack:\n"
        "    .cfi_startproc\n"
        "    push %rbp\n"
        "    .cfi_def_cfa_offset 16\n"
        "    .cfi_offset %rbp, -16\n"
        "    mov %rsp, %rbp\n"
        "    .cfi_def_cfa_register %rbp\n"
        "    push %rbx; push %r12; push %r13; push %r14; push %r15\n"
        "    mov %rdx, %rsp\n"
        "    call *%rsi\n"
        "    leave\n"
        "    .cfi_def_cfa %rsp, 8\n"
        "    ret\n"
        "    .cfi_endproc\n"
        ".size cl_call_on_stack, . - cl_call_on_stack\n"
        ".popsection");

/* Signals wait meanwhile, since a handler may need more room than there is, or believe that it is
 * on the thread's stack, as a collector's does. Faults cannot wait, nor can a cancellation. */
static __attribute__((noinline)) void call_on_side(void (*work)(void *), void *context,
                                                   spare_stacks *spare)
{
    static const uint64_t held =
        ~(SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGILL) | SIGNAL_BIT(SIGFPE) |
          SIGNAL_BIT(SIGTRAP) | SIGNAL_BIT(SIGSYS) | SIGNAL_BIT(CANCEL_SIGNAL));
    uint64_t before = 0;
    bool is_held =
        !kernel_call(SYS_rt_sigprocmask, SIG_BLOCK, (long)&held, (long)&before, sizeof held, 0, 0);
    spare->is_on_side = true;
    memcheck_note_stack((address_range){spare->start + SIGNAL_STACK, spare->start + BOTH_STACKS});
    cl_call_on_stack(context, work, spare->start + BOTH_STACKS);
    spare->is_on_side = false;
    if (is_held)
        kernel_call(SYS_rt_sigprocmask, SIG_SETMASK, (long)&before, 0, sizeof before, 0, 0);
}

void cl_port_call_with_room(void (*work)(void *), void *context)
{
    spare_stacks *spare = cl_spare_stacks;
    uintptr_t sp = (uintptr_t)__builtin_frame_address(0);
    if (!spare || range_holds(spare->roomy, sp, 1) || spare->is_on_side ||
        sp - (spare->start + SIDE_STACK) < SIGNAL_STACK - SIDE_STACK)
        work(context);
    else
        call_on_side(work, context, spare);
}
