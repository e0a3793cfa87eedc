/* Compiled by the system's compiler against glibc's headers, fortified, and then linked into an
 * enclave. The same object runs as an ordinary program, which shows what is right. */
#define _GNU_SOURCE
#include "support/scenario.h"

#include <ctype.h>
#include <errno.h>
#include <error.h>
#include <execinfo.h>
#include <fcntl.h>
#include <obstack.h>
#include <pthread.h>
#include <setjmp.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <wchar.h>

#define obstack_chunk_alloc malloc
#define obstack_chunk_free free

static size_t unknown(size_t size)
{
    return (size_t)opaque((void *)size);
}

SCENARIO(fortified_calls_that_fit)
{
    char room[16];
    wchar_t wide[4];
    fd_set set;
    jmp_buf place;
    memcpy(room, "0123456789abcdef", unknown(16));
    strcpy(room, opaque("fifteen letters"));
    printf("%s %d", room, snprintf(room + 8, unknown(8), "%d", 123456789));
    wmemset(wide, L'x', unknown(4));
    FD_ZERO(&set);
    FD_SET((int)unknown(70), &set);
    if (!setjmp(place))
        longjmp(place, 1);
    printf(" %s %d %d %c\n", room, FD_ISSET(70, &set), (int)wide[3], toupper((int)unknown('q')));
}

SCENARIO(large_file_names)
{
    struct stat64 status;
    int file = open64("sparse", (int)unknown(O_RDWR | O_CREAT), 0600);
    EXPECT(pwrite64(file, "x", 1, 1L << 32) == 1 && !fstat64(file, &status) && !close(file));
    printf("%ld %d %u\n", (long)status.st_size, unlink("sparse"), major(makedev(unknown(300), 5)));
}

static int by_distance(const void *a, const void *b, void *from)
{
    return abs(*(const int *)a - *(int *)from) - abs(*(const int *)b - *(int *)from);
}

SCENARIO(extensions)
{
    int numbers[] = {1, 9, 20, 12}, from = 10;
    char state[64];
    struct random_data generator = {0};
    struct obstack pile;
    void *frames[8];
    qsort_r(numbers, 4, sizeof *numbers, by_distance, &from);
    EXPECT(!initstate_r(7, state, sizeof state, &generator) && !random_r(&generator, &from));
    obstack_init(&pile);
    for (int i = 0; i < 3000; i++)
        obstack_printf(&pile, "%d,", i);
    printf("%d %d %d %d %d %s\n", numbers[0], numbers[3], from, (int)obstack_object_size(&pile),
           backtrace(frames, 2), (char *)rawmemchr(opaque("a=b"), '='));
    obstack_free(&pile, NULL);
    error(0, ENOENT, "a warning");
    printf("%u\n", error_message_count);
}

static void say(void *words)
{
    puts(words);
}

static void *exit_early(void *result)
{
    pthread_cleanup_push(say, "outer");
    pthread_cleanup_push(say, "inner");
    pthread_exit(result);
    pthread_cleanup_pop(0);
    pthread_cleanup_pop(0);
    return NULL;
}

SCENARIO(threads)
{
    static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    pthread_t thread;
    void *result;
    EXPECT(!pthread_create(&thread, NULL, exit_early, "result") && !pthread_join(thread, &result));
    EXPECT(!pthread_mutex_lock(&recursive));
    printf("%s %d\n", (char *)result, pthread_mutex_trylock(&recursive));
}

SCENARIO(a_name_with_another_meaning)
{
    char room[64];
    printf("%s [%s]\n", strerror_r(ENOENT, room, sizeof room), basename(opaque("a/b/")));
}

SCENARIO(bad_copy)
{
    char room[16];
    puts(memcpy(room, opaque("0123456789abcdef"), unknown(17)));
}

SCENARIO(bad_print)
{
    char room[4];
    sprintf(room, "%zu", unknown(1234));
    puts(room);
}
