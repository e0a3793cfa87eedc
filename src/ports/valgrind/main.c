/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tool's place in Valgrind: its options, and the events that it follows. */
#include "core/base/watch.h"
#include "core/permcheck/port.h"
#include "core/permcheck/requests.h"
#include "ports/valgrind/code.h"
#include "ports/valgrind/float_unit.h"
#include "ports/valgrind/helpers.h"
#include "ports/valgrind/host_code.h"
#include "ports/valgrind/instrument.h"
#include "ports/valgrind/java.h"
#include "ports/valgrind/log.h"
#include "ports/valgrind/memory.h"

#include <pub_tool_libcassert.h>
#include <pub_tool_options.h>
#include <pub_tool_vkiscnums.h>

/* Not in the headers for tools. */
const char *VG_(get_ThreadState)(ThreadId tid);
Bool VG_(am_notify_client_mmap)(Addr start, SizeT size, UInt prot, UInt flags, Int file,
                                Off64T offset);
extern int VG_(clo_smc_check);
enum { CODE_CHANGES_ON_STACKS = 1, CODE_CHANGES_ANYWHERE = 2, CODE_CHANGES_OUTSIDE_FILES = 3 };

typedef struct thread_record {
    checked_thread checked;
    running_routine routine;
    running_routine interrupted[8];
    size_t signals; /* how many handlers have begun and not returned */
    bool begins_handler;
} thread_record;

static thread_record *threads;
static const char *log_path;
static bool
    may_be_shared; /* what the current system call maps, so that another view can write it */

/* The link sends Valgrind's reader of debug information here. Stacks are resolved later by
 * Cloister, and that reader is slow, and gives up on Clang's DWARF 5. */
ULong __wrap_vgPlain_di_notify_mmap(void);
ULong __wrap_vgPlain_di_notify_mmap(void)
{
    return 0;
}

/* Valgrind only copies registers out, which is too slow for a helper. So they are found in its
 * record of the thread, by their values. */
static const guest_state *guest_state_of(ThreadId tid)
{
    static size_t offset;
    const char *record = VG_(get_ThreadState)(tid);
    guest_state copy;
    if (!offset) {
        VG_(get_shadow_regs_area)(tid, (UChar *)&copy, 0, 0, sizeof copy);
        while (VG_(memcmp)(record + offset, &copy, sizeof copy))
            tl_assert((offset += 16) < PAGE_BYTES);
    }
    return (const guest_state *)(const void *)(record + offset);
}

static void switch_to(ThreadId tid, ULong blocks)
{
    (void)blocks;
    if (tid == cl_tool.tid)
        return;
    threads[cl_tool.tid].routine = cl_tool.routine;
    cl_tool.tid = tid;
    cl_tool.guest = guest_state_of(tid);
    cl_tool.thread = &threads[tid].checked;
    cl_tool.routine = threads[tid].routine;
}

static void resume(ThreadId tid, ULong blocks)
{
    switch_to(tid, blocks);
    if (threads[tid].begins_handler)
        cl_reset_float_state(cl_tool.guest);
    threads[tid].begins_handler = false;
}

static void pause_thread(ThreadId tid, ULong blocks)
{
    (void)tid, (void)blocks;
    cl_keep_float_flags(cl_tool.guest);
}

static void start_thread(ThreadId parent, ThreadId child)
{
    (void)parent;
    threads[child] = (thread_record){0};
    if (child == cl_tool.tid)
        cl_tool.routine = (running_routine){0};
}

static void enter_handler(ThreadId tid, Int number, Bool is_on_other_stack)
{
    (void)number, (void)is_on_other_stack;
    thread_record *t = &threads[tid];
    switch_to(tid, 0);
    t->interrupted[t->signals++ % COUNT_OF(t->interrupted)] = cl_tool.routine;
    cl_tool.routine.end_sp = 0;
    t->begins_handler = true;
}

static void leave_handler(ThreadId tid, Int number)
{
    (void)number;
    thread_record *t = &threads[tid];
    switch_to(tid, 0);
    cl_tool.routine = t->interrupted[--t->signals % COUNT_OF(t->interrupted)];
}

/* The requests that cl_on_request has left, since they change how code is translated. */
static Bool serve(ThreadId tid, UWord *words, UWord *result)
{
    long request = (long)words[0];
    if (request >> 16 != PC_IS_CHECKING >> 16)
        return False;
    switch_to(tid, 0);
    if (request >= WATCH_MODULE) {
        (is_java_request(request) ? cl_serve_java : cl_note_code)((const long *)words);
        *result = 0;
        return True;
    }
    cl_tool.is_annotated = true;
    cl_translate_again();
    *result = cl_on_request((const long *)words, VG_(get_IP)(tid) - 1);
    return True;
}

static void check_buffer(CorePart part, ThreadId tid, uintptr_t address, size_t size, bool writes)
{
    if (part == Vg_CoreSysCall) {
        switch_to(tid, 0);
        cl_check_system_buffer(address, size, writes);
    }
}

static void kernel_reads(CorePart part, ThreadId tid, const HChar *what, Addr address, SizeT size)
{
    (void)what;
    check_buffer(part, tid, address, size, false);
}

static void kernel_writes(CorePart part, ThreadId tid, const HChar *what, Addr address, SizeT size)
{
    (void)what;
    check_buffer(part, tid, address, size, true);
}

static void kernel_reads_string(CorePart part, ThreadId tid, const HChar *what, Addr address)
{
    cl_forget_readable();
    kernel_reads(part, tid, what, address, cl_port_bytes_before((const void *)address, 0, GIB) + 1);
}

/* Checking each block for changes is costly, and no use until some code is writable. */
static void protection_changed(Addr start, SizeT size, Bool reads, Bool writes, Bool runs)
{
    (void)size, (void)reads;
    const NSegment *segment = runs ? VG_(am_find_nsegment)(start) : NULL;
    bool is_anonymous = segment && segment->kind == SkAnonC;
    int before = VG_(clo_smc_check);
    if (runs && !is_anonymous && (writes || may_be_shared))
        VG_(clo_smc_check) = CODE_CHANGES_ANYWHERE;
    else if (runs && writes && VG_(clo_smc_check) != CODE_CHANGES_ANYWHERE)
        VG_(clo_smc_check) = CODE_CHANGES_OUTSIDE_FILES;
    if (VG_(clo_smc_check) != before) /* what has run already was translated with no check */
        cl_translate_again();
}

static void mapped(Addr start, SizeT size, Bool reads, Bool writes, Bool runs,
                   ULong debug_information)
{
    (void)debug_information;
    protection_changed(start, size, reads, writes, runs);
}

static void unmapped(Addr start, SizeT size)
{
    cl_forget_code((address_range){start, start + size});
    if (cl_tool.is_annotated || size >= MIB) /* which may be an enclave, with its guards */
        cl_forget_memory(cl_tool.thread, start, size);
}

/* A handler can resume after a fault only if every register is up to date at every access. That is
 * costly too, so it waits until the program has such a handler. */
static void before_system_call(ThreadId tid, UInt number, UWord *arguments, UInt count)
{
    (void)tid, (void)count;
    cl_forget_readable();
    may_be_shared = number != __NR_mmap || arguments[3] & VKI_MAP_SHARED;
    if (number != __NR_rt_sigaction ||
        (arguments[0] != VKI_SIGSEGV && arguments[0] != VKI_SIGBUS) ||
        VG_(clo_px_file_backed) == VexRegUpdAllregsAtMemAccess ||
        !cl_can_read(arguments[1], sizeof(UWord)))
        return;
    uintptr_t handler = *(const uintptr_t *)arguments[1];
    if (handler > (uintptr_t)VKI_SIG_IGN && cl_is_checked_code(handler)) {
        VG_(clo_px_file_backed) = VexRegUpdAllregsAtMemAccess;
        cl_translate_again();
    }
}

static void after_system_call(ThreadId tid, UInt number, UWord *arguments, UInt count,
                              SysRes result)
{
    (void)tid, (void)number, (void)arguments, (void)count, (void)result;
    cl_forget_readable();
}

static Bool take_option(const HChar *option)
{
    Bool is_on = False;
    if (VG_BOOL_CLO(option, "--only-enclaves", is_on)) {
        cl_tool.checks_only_enclaves = is_on;
        return True;
    }
    return VG_STR_CLO(option, "--findings", log_path);
}

static void print_usage(void)
{
    VG_(printf)
    ("    --findings=FILE        append the findings here [standard error]\n"
     "    --only-enclaves=yes|no leave a host's own code unchecked [no]\n");
}

static void start(void)
{
    if (!cl_summary_map(SUMMARY_OFFSET)) {
        VG_(printf)
        ("cloister: Permcheck cannot reserve its 16 TiB of addresses; is there a ulimit -v?\n");
        VG_(exit)(125);
    }
    /* Or Valgrind takes the range to be free, and grants a hint into it with MAP_FIXED. */
    address_range pages = summary_pages(SUMMARY_OFFSET);
    VG_(am_notify_client_mmap)
    (pages.start, range_size(pages), 0, VKI_MAP_ANONYMOUS | VKI_MAP_PRIVATE, -1, 0);
    threads = VG_(calloc)("permcheck.threads", VG_N_THREADS, sizeof *threads);
    cl_float_start();
    cl_open_log(log_path);
    /* A routine must begin a block, or its arguments may not be in the guest's registers. glibc's
     * are reached by indirect jumps, but an enclave's by direct calls. */
    VG_(clo_vex_control).guest_chase = !cl_tool.checks_only_enclaves;
    VG_(clo_vex_control).iropt_register_updates_default = VexRegUpdAllregsAtMemAccess;
    VG_(clo_px_file_backed) =
        cl_tool.checks_only_enclaves ? VexRegUpdAllregsAtMemAccess : VexRegUpdUnwindregsAtMemAccess;
    VG_(clo_smc_check) = CODE_CHANGES_ON_STACKS;
}

static void finish(Int status)
{
    (void)status;
    if (VG_(clo_stats))
        cl_print_host_code_statistics();
    if (!cl_knows_routines() && !cl_tool.checks_only_enclaves)
        cl_warn("a program that is static ignores LD_PRELOAD, so its heap was not checked");
}

static void describe_tool(void)
{
    VG_(details_name)("Permcheck");
    VG_(details_version)(NULL);
    VG_(details_description)("Cloister's checker of byte-exact permissions");
    VG_(details_copyright_author)("Under the GNU GPL, version 2 or later.");
    VG_(details_bug_reports_to)("Cloister");
    VG_(details_avg_translation_sizeB)(400);
    VG_(basic_tool_funcs)(start, cl_instrument, finish);
    VG_(needs_command_line_options)(take_option, print_usage, print_usage);
    VG_(needs_client_requests)(serve);
    VG_(needs_syscall_wrapper)(before_system_call, after_system_call);
    VG_(track_start_client_code)(resume);
    VG_(track_stop_client_code)(pause_thread);
    VG_(track_pre_thread_ll_create)(start_thread);
    VG_(track_pre_deliver_signal)(enter_handler);
    VG_(track_post_deliver_signal)(leave_handler);
    VG_(track_pre_mem_read)(kernel_reads);
    VG_(track_pre_mem_read_asciiz)(kernel_reads_string);
    VG_(track_pre_mem_write)(kernel_writes);
    VG_(track_new_mem_mmap)(mapped);
    VG_(track_change_mem_mprotect)(protection_changed);
    VG_(track_die_mem_munmap)(unmapped);
}

VG_DETERMINE_INTERFACE_VERSION(describe_tool)
