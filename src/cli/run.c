/* cloister run: builds an enclave if given sources, runs its main, and reports. */
#include "cli/compiler.h"
#include "cli/files.h"
#include "host/image.h"
#include "host/lifecycle.h"

#include <fcntl.h>
#include <unistd.h>

static bool is_compiler_input(const char *path)
{
    static const char *const endings[] = {".c", ".i", ".s", ".S", ".o", ".a"};
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (has_suffix(path, endings[i]))
            return true;
    return path[0] == '@' || !strcmp(path, "-");
}

/* Sources are compiled afresh each time, so no run can see a stale build. */
static char *build_from_sources(const options *o)
{
    for (size_t i = 0; i < o->inputs.count; i++)
        if (!strchr("@-", o->inputs.items[i][0]))
            require_readable(o->inputs.items[i]);
    const char *name = basename(o->inputs.items[0]);
    const char *dot = strrchr(name, '.');
    int stem = (int)(dot ? (size_t)(dot - name) : strlen(name));
    char *path = scratch_path(format_text("%.*s.enclave", stem, name));
    build_enclave(o, path);
    return path;
}

static char *check_built_enclave(const options *o)
{
    char *path = o->inputs.items[0];
    image file;
    if (cl_image_open(path, &file) != OE_OK)
        die("%s", cloister_last_error());
    cl_image_close(&file);
    if (o->rest.count > 1)
        die("%s is already built, so '%s' does not apply; put a program's arguments after --", path,
            o->rest.items[o->rest.items[0] == path]);
    if (o->allocator)
        die("%s is already built; give --allocator to cloister cc instead", path);
    if (o->check == CHECK_HEAP && !file.has_debug_malloc)
        die("%s was built with --check=none; rebuild it to check its heap", path);
    return path;
}

static int run_enclave(const char *path, const options *o, cloister_report_t *report)
{
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    config.heap_size = o->settings.heap_size;
    config.stack_size = o->settings.stack_size;
    config.threads = o->settings.threads;
    config.report = report;
    cloister_enclave_t *enclave;
    if (cl_enclave_load(path, &config, &enclave) != OE_OK)
        die("%s", cloister_last_error());
    remove_scratch();

    word_list arguments = {0};
    add_word(&arguments, path);
    add_words(&arguments, &o->program);
    int status;
    oe_result_t result = cl_enclave_start(enclave, o->check == CHECK_NONE ? "enabled=0" : "");
    if (result == OE_OK)
        result = cloister_run_main(enclave, (int)arguments.count, arguments.items, &status);
    if (result != OE_OK && result != OE_ENCLAVE_ABORTED)
        die("%s", cloister_last_error());
    cl_enclave_has_exited(enclave, &status);
    cloister_terminate_enclave(enclave);
    free(arguments.items);
    return status;
}

/* The program shares our descriptors, and may close or redirect its standard error or our copy. */
typedef struct kept_stream {
    int copy;
    struct stat identity;
} kept_stream;

static kept_stream keep_stderr(void)
{
    enum { OUT_OF_THE_WAY = 100 };
    kept_stream kept = {.copy = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, OUT_OF_THE_WAY)};
    fstat(STDERR_FILENO, &kept.identity);
    return kept;
}

static void restore_stderr(const kept_stream *kept)
{
    struct stat now;
    if (!fstat(kept->copy, &now) && is_same_file(&now, &kept->identity))
        dup2(kept->copy, STDERR_FILENO);
}

int command_run(char **arguments)
{
    options o = parse_options(arguments, FOR_RUN);
    if (!o.inputs.count)
        die("run needs C files or a built enclave; see cloister --help");
    const char *json = o.json ? prepare_output(o.json, &o.inputs) : NULL;
    char *path =
        is_compiler_input(o.inputs.items[0]) ? build_from_sources(&o) : check_built_enclave(&o);

    kept_stream kept = keep_stderr();
    cloister_report_t *report = checked(cloister_report_create());
    int status = run_enclave(path, &o, report);
    restore_stderr(&kept);
    cloister_report_write_text(report, stderr);
    if (json)
        write_output(json, cloister_report_write_json, report);
    return cloister_report_count(report) ? STATUS_FINDINGS : status;
}
