#include "tools/cli/running/enclave.h"

#include "simulator/host/calls/lifecycle.h"
#include "simulator/linker/image.h"
#include "tools/cli/common/files.h"
#include "tools/cli/compile/compiler.h"
#include "tools/cli/compile/languages.h"

#include <malloc.h>

static bool is_compiler_input(const char *path)
{
    static const char *const endings[] = {".c", ".i", ".s", ".S", ".o", ".a"};
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (has_suffix(path, endings[i]))
            return true;
    return !strcmp(path, "-") || language_by_suffix(path) == CXX_SOURCE;
}

/* Sources are compiled afresh each time, so no run can see a stale build. */
static char *build_from_sources(const options *o)
{
    for (size_t i = 0; i < o->inputs.count; i++)
        if (strcmp(o->inputs.items[i], "-") != 0)
            require_readable(o->inputs.items[i]);
    const char *name = basename(o->inputs.items[0]);
    const char *dot = strrchr(name, '.');
    int stem = (int)(dot ? (size_t)(dot - name) : strlen(name));
    char *path = scratch_path(format_text("%.*s.enclave", stem, name));
    /* The folder is gone before the program runs, and .dwo files would go with it. */
    options unsplit = *o;
    unsplit.rest = (word_list){0};
    for (size_t i = 0; i < o->rest.count; i++)
        if (!has_prefix(o->rest.items[i], "-gsplit-dwarf"))
            add_word(&unsplit.rest, o->rest.items[i]);
    build_enclave(&unsplit, path);
    free(unsplit.rest.items);
    return path;
}

static char *check_built_enclave(const options *o, bool *has_current_checker)
{
    char *path = o->inputs.items[0];
    image file;
    if (cl_image_open(path, ENCLAVE_IMAGE, &file) != OE_OK)
        die("%s", cloister_last_error());
    cl_image_close(&file);
    if (o->rest.count > 1)
        die("%s is already built, so '%s' does not apply; put a program's arguments after --", path,
            o->rest.items[o->rest.items[0] == path]);
    if (o->allocator)
        die("%s is already built; give --allocator to cloister cc instead", path);
    if (o->check == CHECK_ACCESS && !file.has_compiled_engine)
        die("%s was built without --check=access; rebuild it, or use --check=binary", path);
    if (o->checks_host_memory && !file.checks_host_memory)
        die("%s was built without --host-memory; rebuild it with --check=access --host-memory",
            path);
    if (o->check == CHECK_BINARY && file.has_compiled_engine)
        die("%s was built with --check=access; rebuild it without, for --check=binary", path);
    if (o->check == CHECK_INIT && file.has_compiled_engine)
        die("%s was built with --check=access; rebuild it without, for --check=init", path);
    if (o->check == CHECK_BINARY && file.abi_version < 2)
        die("%s is from a release that had no --check=binary; rebuild it", path);
    if ((o->check == CHECK_HEAP || o->check == CHECK_INIT || o->checker || o->profiles) &&
        !file.has_debug_malloc)
        die("%s was built with --check=none; rebuild it to check its heap", path);
    *has_current_checker = file.has_debug_malloc && file.abi_version >= 2;
    if (o->profiles && !*has_current_checker)
        die("%s is from a release that had no heap profile; rebuild it", path);
    return path;
}

char *enclave_to_run(const options *o, bool *has_current_checker)
{
    if (!o->inputs.count)
        die("this command needs C or C++ files, or a built enclave; see cloister --help");
    /* The host allocates little, and each further arena would be 64 MiB in a core file. */
    mallopt(M_ARENA_MAX, 1);
    *has_current_checker = o->check != CHECK_NONE;
    return !o->own_name && is_compiler_input(o->inputs.items[0])
               ? build_from_sources(o)
               : check_built_enclave(o, has_current_checker);
}

int run_enclave(const session *s, const char *checker, cloister_report_t *report)
{
    const options *o = s->options;
    const char *path = s->target;
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    config.heap_size = o->settings.heap_size;
    config.stack_size = o->settings.stack_size;
    config.threads = o->settings.threads;
    config.least_heap = o->settings.least_heap;
    config.least_stack = o->settings.least_stack;
    config.forbids_debugging = o->settings.forbids_debugging;
    config.report = report;
    cloister_enclave_t *enclave;
    if (cl_enclave_load(path, &config, &enclave) != OE_OK)
        die("%s", cloister_last_error());
    remove_scratch();

    word_list arguments = {0};
    add_word(&arguments, o->own_name ? o->own_name : path);
    add_words(&arguments, &o->program);
    int status;
    cl_enclave_keep_to_thread(enclave);
    oe_result_t result = cl_enclave_start(enclave, o->check == CHECK_NONE ? "enabled=0" : checker);
    if (result == OE_OK)
        result = cloister_run_main(enclave, (int)arguments.count, arguments.items, &status);
    if (result != OE_OK && result != OE_ENCLAVE_ABORTED)
        die("%s", cloister_last_error());
    cl_enclave_has_exited(enclave, &status);
    cloister_terminate_enclave(enclave);
    free(arguments.items);
    return status;
}
