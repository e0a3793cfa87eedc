/* The C library inside an enclave. Every scenario is correct code, and must end with no finding. */
#define _GNU_SOURCE
#include "support/random.h"
#include "support/scenario.h"

#include <cloister/enclave.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <locale.h>
#include <malloc.h>
#include <math.h>
#include <pwd.h>
#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>

#define INSIDE(pointer) cloister_is_within_enclave((const void *)(pointer), 1)

static const size_t page = 4096;
static __thread int initialised = 42;
static __thread _Alignas(256) char zeroed[100];

SCENARIO(all_memory_is_inside)
{
    int local;
    void *blocks[] = {malloc(1),        calloc(1, 1 << 20),    realloc(NULL, 99), strdup("x"),
                      memalign(64, 64), aligned_alloc(512, 1), valloc(10)};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) {
        EXPECT(INSIDE(blocks[i]));
        free(blocks[i]);
    }
    EXPECT(INSIDE(&local) && INSIDE(&initialised) && INSIDE(&errno) && INSIDE("text"));
    EXPECT(INSIDE(scenario_arguments) && INSIDE(scenario_arguments[-1]) && INSIDE(getenv("PATH")));
    locale_t locale = duplocale(LC_GLOBAL_LOCALE);
    EXPECT(INSIDE(locale));
    freelocale(locale);
    EXPECT(INSIDE((void *)syscall(SYS_mmap, 0L, page, 3L, (long)MAP_PRIVATE | MAP_ANON, -1L, 0L)));
    EXPECT(mmap(NULL, page, PROT_READ, MAP_PRIVATE | MAP_ANON | MAP_32BIT, -1, 0) == MAP_FAILED);
    EXPECT(sbrk(4096) == (void *)-1 && errno == ENOMEM);
    EXPECT(cloister_is_outside_enclave((void *)page, 1) && !cloister_is_outside_enclave(&local, 1));
    EXPECT(!cloister_is_within_enclave(&local, SIZE_MAX));
    EXPECT(!cloister_is_outside_enclave((void *)page, SIZE_MAX));
}

SCENARIO(thread_locals_start_right)
{
    EXPECT(initialised == 42 && !zeroed[99] && (uintptr_t)opaque(zeroed) % 256 == 0);
}

SCENARIO(files_work)
{
    char line[20];
    FILE *file = fopen("scratch.txt", "w+");
    EXPECT(file && INSIDE(file) && fprintf(file, "%s %.2f\n", "pi", M_PI) == 8);
    rewind(file);
    EXPECT(fgets(line, sizeof line, file) && !strcmp(line, "pi 3.14\n") && !fclose(file));
    EXPECT(!fopen("no/such/file", "r") && errno == ENOENT);
    EXPECT(!strcmp(strerror(errno), "No such file or directory"));
}

SCENARIO(math_and_time_work)
{
    volatile double two = 2;
    struct timespec now;
    EXPECT(fabs(pow(sqrt(two), two) - two) < 1e-12 && fabs(sin(two) - 0.909297426) < 1e-8);
    EXPECT(!clock_gettime(CLOCK_REALTIME, &now) && now.tv_sec > 1600000000);
}

SCENARIO(longjmp_works)
{
    jmp_buf target;
    volatile int visits = 0;
    if (setjmp(target) < 3)
        longjmp(target, ++visits);
    EXPECT(visits == 3);
}

static void nothing(void)
{
}

SCENARIO(what_libc_keeps_is_no_leak)
{
    for (int i = 0; i < 1000; i++)
        EXPECT(!atexit(nothing));
    EXPECT(!setenv("ONE", "1", 1) && !setenv("ONE", "2", 1) && !putenv("TWO=2"));
    EXPECT(!setenv("TZ", "a-name-too-long-for-the-small-buffer-that-libc-starts-with", 1));
    EXPECT(localtime(&(time_t){0}) && setlocale(LC_ALL, "en_GB.UTF-8"));
    EXPECT(getpwuid(0) && getgrgid(0));
}

SCENARIO(anonymous_mappings_work)
{
    for (int round = 0; round < 100; round++) { /* far more than the heap, in all */
        size_t size = 1000 * page;
        char *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
        EXPECT(INSIDE(pages) && (uintptr_t)pages % page == 0 && !pages[0] && !pages[size - 1]);
        pages[0] = pages[size - 1] = 7;
        pages = mremap(pages, size, 2 * size, MREMAP_MAYMOVE);
        EXPECT(INSIDE(pages) && pages[0] == 7 && pages[size - 1] == 7 && !pages[size]);
        EXPECT(!mprotect(pages, page, PROT_NONE));
        EXPECT(!munmap(pages + size, size) && !munmap(pages, size));
    }
    EXPECT(mmap(NULL, 1UL << 40, PROT_READ, MAP_PRIVATE | MAP_ANON, -1, 0) == MAP_FAILED);
    EXPECT(mmap((void *)(1UL << 32), page, PROT_READ, MAP_PRIVATE | MAP_ANON | MAP_FIXED, -1, 0) ==
           MAP_FAILED);
}

SCENARIO(shared_file_mappings_work)
{
    char byte;
    int file = open("mapped", O_RDWR | O_CREAT, 0600);
    EXPECT(write(file, "abc", 3) == 3);
    char *view = mmap(NULL, 3, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    EXPECT(INSIDE(view) && view[1] == 'b');
    view[1] = 'X';
    EXPECT(!munmap(view, 3) && pread(file, &byte, 1, 1) == 1 && byte == 'X');
    EXPECT(mmap(NULL, 3, PROT_READ, MAP_SHARED, 999, 0) == MAP_FAILED && errno == EBADF);
}

static void on_signal(int number)
{
    (void)number;
}

SCENARIO(the_process_is_not_the_enclaves_own)
{
    EXPECT(fork() == -1 && errno == ENOSYS && vfork() == -1);
    EXPECT(execl("/bin/false", "false", NULL) == -1 && errno == ENOSYS);
    EXPECT(WEXITSTATUS(system("exit 3")) == 3);
    EXPECT(signal(SIGUSR1, on_signal) == SIG_ERR && signal(SIGSEGV, SIG_DFL) == SIG_ERR);
    EXPECT(signal(SIGPIPE, SIG_IGN) != SIG_ERR && !raise(SIGPIPE));
}

SCENARIO(memory_functions_match_byte_loops)
{
    enum { ROOM = 6000 };
    static unsigned char actual[ROOM];
    static volatile unsigned char expected[ROOM];
    static volatile unsigned char spare[ROOM];
    uint64_t seed = 1;
    for (size_t i = 0; i < ROOM; i++)
        actual[i] = expected[i] = (unsigned char)next_random(&seed);

    for (int round = 0; round < 4000; round++) {
        size_t size = random_log_uniform(&seed, 1, 2500) - 1;
        size_t to = random_log_uniform(&seed, 1, 3000);
        size_t from = random_log_uniform(&seed, 1, 3000);
        size_t same = 0;
        while (same < size && expected[to + same] == expected[from + same])
            same++;
        int order = same < size ? expected[to + same] - expected[from + same] : 0;
        int got = memcmp(actual + to, actual + from, size);
        EXPECT((got > 0) == (order > 0) && (got < 0) == (order < 0));

        for (size_t i = 0; i < size; i++)
            spare[i] = round % 16 ? expected[from + i] : (unsigned char)(round / 16);
        for (size_t i = 0; i < size; i++)
            expected[to + i] = spare[i];
        EXPECT((round % 16 ? memmove(actual + to, actual + from, size)
                           : memset(actual + to, round / 16, size)) == actual + to);
        for (size_t i = 0; i < ROOM; i++)
            EXPECT(actual[i] == expected[i]);
        to += random_below(&seed, size + 1);
        actual[to] = expected[to] = (unsigned char)next_random(&seed);
    }
}
