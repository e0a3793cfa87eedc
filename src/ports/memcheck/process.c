#include "ports/memcheck/process.h"

#include "core/base/memcheck.h"
#include "ports/memcheck/hardening.h"
#include "ports/memcheck/unwritten.h"

#include <errno.h>
#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static char folder[PATH_MAX];

static void name_anew(char path[PATH_MAX], const char *stem)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    snprintf(path, PATH_MAX, "%.4000s/%s.%012lld%09ld.%d", folder, stem, (long long)now.tv_sec,
             now.tv_nsec, (int)getpid());
}

char *cl_new_scratch_path(const char *stem)
{
    char *path = *folder ? malloc(PATH_MAX) : NULL;
    if (path)
        name_anew(path, stem);
    return path;
}

static void send_note(const char *type, const char *detail)
{
    char buffer[400];
    text line = text_in(buffer, sizeof buffer);
    cl_record_begin(&line, type, 0);
    cl_record_add_key(&line, "detail");
    cl_text_add_escaped(&line, detail);
    cl_send_record(&line);
}

void cl_warn(const char *detail)
{
    send_note("warning", detail);
}

/* Valgrind names its log for the process's ID, and would start it afresh after an exec. */
static void keep_log(void)
{
    static char given[PATH_MAX];
    static char kept[PATH_MAX];
    int error = errno;
    snprintf(given, sizeof given, "%.4000s/new.%d", folder, (int)getpid());
    name_anew(kept, "log");
    rename(given, kept);
    errno = error;
}

/* The program is the first. */
static int prepare_program(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)size, (void)unused;
    cl_remove_hardening(&(loaded_image){info->dlpi_addr, (const program_header *)info->dlpi_phdr,
                                        info->dlpi_phnum});
    return 1;
}

__attribute__((constructor)) static void start(void)
{
    const char *given = getenv("CLOISTER_MEMCHECK");
    const char *parent = getenv("CLOISTER_PARENT");
    const char *children = getenv("CLOISTER_CHILDREN");
    if (!given || !is_under_memcheck()) /* the child of an enclave inherits the library */
        return;
    snprintf(folder, sizeof folder, "%s", given);
    keep_log();
    pthread_atfork(NULL, NULL, keep_log);
    if (parent && strtol(parent, NULL, 10) != getppid() && !(children && !strcmp(children, "1")))
        send_note("unchecked", "");
    else
        dl_iterate_phdr(prepare_program, NULL);
}
