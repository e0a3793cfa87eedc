/* Usage: made_up_host IMAGE FLAGS MODE THREADS. Announces an enclave that is laid out as the SDK's
 * are, in ordinary memory. The image has no relocations, and `enter` for its entry point. */
#include <asm/prctl.h>
#include <elf.h>
#include <fcntl.h>
#include <openenclave/internal/debugrt/host.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

/* In pages. The stride is no power of two. */
enum { IMAGE = 64, STACK = 19, TCS = STACK + 2, FS_BASE = TCS + 6, STRIDE = FS_BASE + 1 };
enum { MOST_THREADS = 3, OTHER_FLAGS = 0x40 };

typedef union page {
    char bytes[4096];
    struct {
        uint64_t state, flags, ssa, ssa_counts, entry, exit, fs_base;
    } tcs;
} page;

static page *base;
static Elf64_Phdr tls;
static void (*enter)(int number, volatile int *inside);
static volatile int inside;

static page *page_of(long thread, long number)
{
    return base + IMAGE + thread * STRIDE + number;
}

static void load(const char *path)
{
    Elf64_Ehdr header;
    Elf64_Phdr segment;
    int file = open(path, O_RDONLY);
    if (pread(file, &header, sizeof header, 0) <= 0)
        exit(2);
    for (size_t i = 0; i < header.e_phnum; i++) {
        if (pread(file, &segment, sizeof segment, (off_t)(header.e_phoff + i * sizeof segment)) <=
            0)
            exit(2);
        if (segment.p_type == PT_TLS)
            tls = segment;
        if (segment.p_type == PT_LOAD && pread(file, (char *)base + segment.p_vaddr,
                                               segment.p_filesz, (off_t)segment.p_offset) < 0)
            exit(2);
    }
    enter = (void (*)(int, volatile int *))((char *)base + header.e_entry);
}

static void on_enclave_stack(int thread)
{
    char *fs_base = page_of(thread, FS_BASE)->bytes;
    size_t size = (tls.p_memsz + tls.p_align - 1) & -tls.p_align;
    memcpy(fs_base - size, (char *)base + tls.p_vaddr, tls.p_filesz);
    *(void **)fs_base = fs_base;
    syscall(SYS_arch_prctl, ARCH_SET_FS, fs_base);
    enter(thread + 1, &inside);
}

static void *run_thread(void *argument)
{
    ucontext_t context;
    long thread = (long)argument;
    getcontext(&context);
    context.uc_link = NULL;
    context.uc_stack = (stack_t){.ss_sp = page_of(thread, 1), .ss_size = STACK * sizeof(page)};
    makecontext(&context, (void (*)(void))on_enclave_stack, 1, (int)thread);
    setcontext(&context);
    return NULL;
}

/* One arrives at a time. When several reach a breakpoint together, LLDB shows them all as stopped
 * there, even those for which its condition is false. */
static void run_threads(long count)
{
    pthread_t thread;
    inside = (int)count;
    for (long i = 0; i < count; i++) {
        if (pthread_create(&thread, NULL, run_thread, (void *)i))
            exit(2);
        while (inside == count - i)
            usleep(1000);
    }
}

/* Shared with a file that is open only for reading, so that not even ptrace can write it. */
static void seal(page *tcs)
{
    char path[64];
    int file = memfd_create("tcs", 0);
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    if (write(file, tcs, sizeof *tcs) < 0 ||
        mmap(tcs, sizeof *tcs, PROT_READ, MAP_SHARED | MAP_FIXED, open(path, O_RDONLY), 0) != tcs)
        exit(2);
}

int main(int argc, char **argv)
{
    static struct _sgx_tcs *pages[MOST_THREADS];
    static oe_debug_enclave_t enclave = {.magic = OE_DEBUG_ENCLAVE_MAGIC, .version = 2};
    long count = argc == 5 ? strtol(argv[4], NULL, 10) : 0;
    if (count < 1 || count > MOST_THREADS)
        return 2;
    const char *mode = argv[3];
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);
    enclave.size = (IMAGE + count * STRIDE) * sizeof(page);
    base = mmap(NULL, enclave.size, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS,
                -1, 0);
    load(argv[1]);
    for (long i = 0; i < count; i++) {
        page *tcs = page_of(i, TCS);
        tcs->tcs.flags = OTHER_FLAGS;
        tcs->tcs.ssa = (tcs + 1 - base) * sizeof(page);
        tcs->tcs.fs_base =
            strcmp(mode, "strange") ? (page_of(i, FS_BASE) - base) * sizeof(page) : 0;
        pages[i] = (struct _sgx_tcs *)tcs;
    }
    if (!strcmp(mode, "unwritable")) {
        seal(page_of(0, TCS));
        pages[1] = (struct _sgx_tcs *)sizeof(page);
    }
    enclave.path = argv[1];
    enclave.path_length = strlen(argv[1]);
    enclave.base_address = base;
    enclave.tcs_array = pages;
    enclave.tcs_count = count;
    enclave.flags = strtoul(argv[2], NULL, 10);
    for (int round = 0; round < 2; round++) {
        /* The library keeps an enclave without the debug flag off its list, but others may not. */
        if (!(enclave.flags & OE_DEBUG_ENCLAVE_MASK_DEBUG)) {
            oe_debug_enclaves_list = &enclave;
            oe_debug_enclave_created_hook(&enclave);
        }
        oe_debug_notify_enclave_created(&enclave);
        if (!strcmp(mode, "threads") || !strcmp(mode, "strange")) {
            run_threads(count);
            puts("ready");
            fflush(stdout);
            for (;;)
                pause();
        }
        for (int i = 0; i < 2 && !strcmp(mode, "abort"); i++)
            enter(-1 - round, &inside);
        oe_debug_notify_enclave_terminated(&enclave);
    }
    for (long i = 0; i < count; i++)
        printf("flags %#lx\n", page_of(i, TCS)->tcs.flags);
    return 0;
}
