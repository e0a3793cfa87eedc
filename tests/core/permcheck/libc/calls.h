/* What the program that test_catalog.py makes from calls.txt is built on.
 *
 *     PROGRAM NUMBER [CASE]
 *
 * Each buffer of a call is a block of just the size that the routine touches. In every call, the
 * last byte of buffer NUMBER is closed, and a line in the file "spoiled" says so. With 0 none is.
 */
#ifndef TESTS_PERMCHECK_LIBC_CALLS_H
#define TESTS_PERMCHECK_LIBC_CALLS_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <cloister/permcheck.h>
#include <dirent.h>
#include <fcntl.h>
#include <glob.h>
#include <grp.h>
#include <iconv.h>
#include <locale.h>
#include <net/if.h>
#include <netdb.h>
#include <poll.h>
#include <pthread.h>
#include <pwd.h>
#include <regex.h>
#include <semaphore.h>
#include <signal.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/times.h>
#include <sys/un.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <syslog.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>
#include <wordexp.h>
#ifdef __GLIBC__
#include <nss.h>
#endif

#define IN(text) give(text, sizeof(text), 'r')
#define PART(text) give(text, sizeof(text) - sizeof *(text), 'r') /* with no terminator */
#define OUT(size) give(NULL, size, 'w')
#define BOTH(text, size) give((char[size]){text}, size, 'x')
#define WIDE_BOTH(text, count) give((wchar_t[count]){text}, sizeof(wchar_t[count]), 'x')
#define VALUE(type, ...) give(&(type){__VA_ARGS__}, sizeof(type), 'r')
#define CHANGED(type, ...) give(&(type){__VA_ARGS__}, sizeof(type), 'x')
#define NEW(type) OUT(sizeof(type))
#define AT(type, ...) (&(type){__VA_ARGS__})

/* A va_list whose arguments are all on the stack. */
#define LIST(...)              \
    (&(struct {                \
        int integers, vectors; \
        void **stack, *saved;  \
    }){48, 176, (void *[]){__VA_ARGS__}})

/* A size that claims more room than there is. */
#define MUCH 4096L

typedef struct test_case {
    const char *name;
    void (*call)(void);
    bool ends_program;
} test_case;

typedef struct {
    struct iovec each[2];
} vectors;

typedef struct {
    char *each[2];
} words;

/* glibc's struct random_data. */
typedef struct {
    int *front, *rear, *state, rest[6];
} random_state;

static const char *current;
static int spoiled, given, record;
static char spare[2 * MUCH];
static locale_t plain;
static int first_free_descriptor;

static void *give(const void *content, size_t size, char direction)
{
    char *block = calloc(1, size);
    if (content)
        memcpy(block, content, size);
    if (++given == spoiled) {
        dprintf(record, "%s %c\n", current, direction);
        PC_SHADOW_FREE(block + size - 1, 1);
    }
    return block;
}

/* For what a call must leave alone. */
static void *closed(void)
{
    void *block = malloc(MUCH);
    PC_SHADOW_FREE(block, MUCH);
    return block;
}

static FILE *stream(void)
{
    return fopen("file", "r");
}

static FILE *sink(void)
{
    return fopen("sink", "w");
}

/* One whose first byte is the buffer, since that is all that is checked of it. */
static void *handle(void *opened)
{
    if (++given == spoiled) {
        dprintf(record, "%s r\n", current);
        PC_SHADOW_FREE(opened, 1);
    }
    return opened;
}

static int file(void)
{
    return open("file", O_RDONLY);
}

static int terminal(void)
{
    int master = posix_openpt(O_RDWR | O_NOCTTY);
    unlockpt(master);
    return master;
}

static struct sockaddr_un address_of(const char *path)
{
    struct sockaddr_un address = {AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    return address;
}

enum { ADDRESS = sizeof(sa_family_t) + sizeof "near" };

static int named_socket(int type, const char *path)
{
    struct sockaddr_un address = address_of(path);
    int made = socket(AF_UNIX, type | SOCK_NONBLOCK, 0);
    unlink(path);
    return bind(made, (struct sockaddr *)&address, ADDRESS) ? -1 : made;
}

static int join(int from, const char *path)
{
    struct sockaddr_un address = address_of(path);
    return connect(from, (struct sockaddr *)&address, ADDRESS);
}

/* A socket named "near", where five bytes from one named "away" are waiting. */
static int channel(void)
{
    int near = named_socket(SOCK_DGRAM, "near"), away = named_socket(SOCK_DGRAM, "away");
    return join(near, "away") || join(away, "near") || write(away, "hello", 5) < 0 ? -1 : near;
}

static int listener(void)
{
    int near = named_socket(SOCK_STREAM, "near");
    return listen(near, 1) || join(named_socket(SOCK_STREAM, "away"), "near") ? -1 : near;
}

static int ready_events(void)
{
    int events = epoll_create1(0);
    epoll_ctl(events, EPOLL_CTL_ADD, channel(), AT(struct epoll_event, EPOLLIN));
    return events;
}

/* Leaves it as the only child. */
static pid_t child(void)
{
    pid_t made = 0;
    while (wait(NULL) > 0)
        continue;
    posix_spawnp(&made, "true", NULL, NULL, (char *[]){"true", NULL}, (char *[]){NULL});
    return made;
}

static sigset_t *pending_signal(void)
{
    static sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    sigprocmask(SIG_BLOCK, &set, NULL);
    raise(SIGUSR1);
    return &set;
}

static regex_t *pattern(void)
{
    static regex_t compiled;
    regcomp(&compiled, "b", 0);
    return &compiled;
}

static pthread_attr_t *attributes(void)
{
    static pthread_attr_t made;
    pthread_attr_init(&made);
    return &made;
}

static bool has_attributes(void)
{
    return !setxattr("file", "user.a", "xyz", 3, 0) && listxattr("file", NULL, 0) == 7;
}

static int equal(const void *left, const void *right)
{
    (void)left, (void)right;
    return 0;
}

static size_t size_of_folder_name(void)
{
    return strlen(getcwd(spare, sizeof spare)) + 1;
}

/* Nothing may go to the system's log, or ask its name service. */
static void keep_to_ourselves(void)
{
    setlogmask(LOG_MASK(LOG_EMERG));
#ifdef __GLIBC__
    const char *const databases[] = {"passwd", "group", "hosts", "services", "protocols"};
    for (size_t i = 0; i < sizeof databases / sizeof *databases; i++)
        __nss_configure_lookup(databases[i], "files");
#endif
}

static void finish(void)
{
    dprintf(record, "finished all\n");
}

static int run_cases(const test_case *cases, size_t count, char **arguments)
{
    spoiled = atoi(arguments[1]);
    record = open("spoiled", O_WRONLY | O_CREAT, 0600);
    plain = newlocale(LC_ALL_MASK, "C", NULL);
    keep_to_ourselves();
    if (write(creat("file", 0600), "12 ab\n", 6) < 0 || symlink("file", "link") ||
        mkdir("folder", 0700))
        return 1;
    atexit(finish);
    first_free_descriptor = file();
    for (const test_case *c = cases; c < cases + count; c++) {
        if (arguments[2] ? strcmp(arguments[2], c->name) != 0 : c->ends_program)
            continue;
        current = c->name;
        given = 0;
        if (!freopen("file", "r", stdin))
            return 1;
        c->call();
        for (int each = first_free_descriptor; each < first_free_descriptor + 8; each++)
            close(each);
    }
    return 0;
}

#endif
