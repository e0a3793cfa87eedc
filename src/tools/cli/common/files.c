#include "tools/cli/common/files.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

static char *scratch;
static pid_t scratch_owner;

char *installed_path(const char *relative)
{
    static char *prefix;
    if (!prefix) {
        char *self = realpath("/proc/self/exe", NULL);
        if (!self)
            die("cannot find where Cloister is installed: %s", strerror(errno));
        prefix = dirname(dirname(self));
    }
    return format_text("%s/%s", prefix, relative);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *where)
{
    (void)status;
    (void)type;
    (void)where;
    remove(path);
    return 0;
}

void remove_scratch(void)
{
    if (scratch && scratch_owner == getpid())
        nftw(scratch, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    free(scratch);
    scratch = NULL;
}

static char *absolute(const char *path)
{
    if (path[0] == '/')
        return checked(strdup(path));
    char *here = get_current_dir_name();
    if (!here)
        die("cannot find the current directory: %s", strerror(errno));
    char *result = format_text("%s/%s", here, path);
    free(here);
    return result;
}

char *scratch_path(const char *name)
{
    if (!scratch) {
        const char *parent = getenv("TMPDIR");
        parent = parent && *parent ? parent : "/tmp";
        char *pattern = absolute(format_text("%s/cloister-XXXXXX", parent));
        if (!mkdtemp(pattern))
            die("cannot make a folder in %s: %s", parent, strerror(errno));
        scratch = pattern;
        scratch_owner = getpid();
        atexit(remove_scratch);
    }
    return format_text("%s/%s", scratch, name);
}

char *find_on_path(const char *program)
{
    if (strchr(program, '/'))
        return access(program, X_OK) ? NULL : format_text("%s", program);
    char *folders = format_text("%s", getenv("PATH") ? getenv("PATH") : "/bin:/usr/bin");
    for (const char *folder; (folder = strsep(&folders, ":"));) {
        char *path = format_text("%s/%s", *folder ? folder : ".", program);
        if (!access(path, X_OK))
            return path;
    }
    return NULL;
}

char *path_of_descriptor(int descriptor)
{
    return format_text("/proc/%d/fd/%d", (int)getpid(), descriptor);
}

/* LD_PRELOAD has no way to quote, so an awkward path is reached through a descriptor of ours. */
char *preload_setting(const word_list *libraries)
{
    char *list = getenv("LD_PRELOAD");
    for (size_t i = libraries->count; i--;) {
        char *path = libraries->items[i];
        int descriptor = open(path, O_RDONLY | O_CLOEXEC);
        if (descriptor < 0)
            die("cannot read %s: %s", path, strerror(errno));
        list = format_text("%s%s%s", strpbrk(path, " :$") ? path_of_descriptor(descriptor) : path,
                           list ? ":" : "", list ? list : "");
    }
    return format_text("LD_PRELOAD=%s", list);
}

void require_readable(const char *path)
{
    struct stat status;
    if (access(path, R_OK) || stat(path, &status))
        die("cannot read %s: %s", path, strerror(errno));
    if (S_ISDIR(status.st_mode))
        die("cannot read %s: it is a folder", path);
}

bool is_special_file(const char *path)
{
    struct stat status;
    return has_prefix(path, "/dev/std") || has_prefix(path, "/dev/fd/") ||
           (!stat(path, &status) && !S_ISREG(status.st_mode));
}

static FILE *open_beside(const char *path, char **temporary)
{
    *temporary = format_text("%s.%d.tmp", path, (int)getpid());
    return fopen(*temporary, "wxe");
}

char *prepare_output(const char *path, const word_list *inputs)
{
    struct stat status;
    bool exists = !stat(path, &status);
    if (exists && S_ISDIR(status.st_mode))
        die("cannot write %s: it is a folder", path);
    if (exists && access(path, W_OK))
        die("cannot write %s: %s", path, strerror(errno));
    if (is_special_file(path))
        return absolute(path);
    for (size_t i = 0; exists && i < inputs->count; i++) {
        struct stat input;
        if (!stat(inputs->items[i], &input) && is_same_file(&input, &status))
            die("will not write %s: it is also an input", path);
    }

    char *target = exists ? checked(realpath(path, NULL)) : absolute(path);
    char *temporary;
    FILE *trial = open_beside(target, &temporary);
    if (!trial)
        die("cannot write %s: %s", path, strerror(errno));
    fclose(trial);
    unlink(temporary);
    free(temporary);
    return target;
}

void write_output(const char *path, report_writer *write_report, cloister_report_t *report)
{
    char *temporary = NULL;
    FILE *stream = is_special_file(path) ? fopen(path, "ae") : open_beside(path, &temporary);
    if (!stream)
        die("cannot write %s: %s", path, strerror(errno));
    bool failed = write_report(report, stream) != OE_OK;
    failed |= fclose(stream) != 0;
    if (failed || (temporary && rename(temporary, path))) {
        int error = errno;
        if (temporary)
            unlink(temporary);
        die("cannot write %s: %s", path, strerror(error));
    }
    free(temporary);
}
