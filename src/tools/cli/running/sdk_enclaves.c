#include "tools/cli/running/sdk_enclaves.h"

#include "ports/sdk/channel_layout.h"
#include "report/log.h"
#include "tools/cli/common/file_copy.h"
#include "tools/cli/common/files.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <unistd.h>

static const char *folder(void)
{
    static char *path;
    if (!path && mkdir(path = scratch_path("enclaves"), 0700) && errno != EEXIST)
        die("cannot make %s: %s", path, strerror(errno));
    return path;
}

/* The whole paths, in order. */
static word_list files_named(const char *prefix)
{
    struct dirent **entries;
    word_list paths = {0};
    int count = scandir(folder(), &entries, NULL, alphasort);
    for (int i = 0; i < count; i++)
        if (has_prefix(entries[i]->d_name, prefix))
            add_word(&paths, format_text("%s/%s", folder(), entries[i]->d_name));
    return paths;
}

/* A run that was killed for its time has left its channels. */
void prepare_for_enclaves(const char *checker, bool counts_callers, word_list *environment)
{
    word_list stale = files_named(CHANNEL_FILE);
    for (size_t i = 0; i < stale.count; i++)
        unlink(stale.items[i]);
    free(stale.items);
    ADD_WORDS(environment, format_text(CHANNEL_FOLDER "=%s", folder()),
              format_text(CHANNEL_OPTIONS "=%s", checker),
              format_text(CHANNEL_COUNTS "=%d", counts_callers));
}

void resize_enclave(const sdk_file *file, sdk_sizes sizes)
{
    write_resized(file, sizes, format_text("%s/" RESIZED_FILE "%s", folder(), file->identity));
}

static int by_name(const void *left, const void *right)
{
    return strcmp(((const sdk_file *)left)->name, ((const sdk_file *)right)->name);
}

sdk_file_list opened_enclaves(void)
{
    sdk_file_list files = {0};
    word_list links = files_named(OPENED_LINK);
    for (size_t i = 0; i < links.count; i++) {
        char path[PATH_MAX + 1] = "";
        const char *identity = basename(links.items[i]) + strlen(OPENED_LINK);
        if (readlink(links.items[i], path, PATH_MAX) > 0 &&
            !VECTOR_PUSH(&files, read_sdk_file(path, identity)))
            checked(NULL);
    }
    free(links.items);
    if (files.count)
        qsort(files.items, files.count, sizeof *files.items, by_name);
    return files;
}

/* Two files may be one build, signed twice. */
static const sdk_file *file_of(const channel *c, const sdk_file_list *files)
{
    const char *identity = format_text("%" PRIu64 ".%" PRIu64, c->device, c->inode);
    const sdk_file *found = NULL;
    for (const sdk_file *each = files->items; each < files->items + files->count; each++)
        if ((!each->properties_at ||
             !strncmp(each->build_id, c->enclave.build_id, sizeof each->build_id)) &&
            ((!found && each->properties_at) || !strcmp(each->identity, identity)))
            found = each;
    return found;
}

/* Once, however often the enclave was created. */
static void warn(cloister_report_t *report, const char *name, const char *trouble)
{
    json_t *detail = cl_json_text(format_text("the enclave %s %s", name, trouble));
    const json_t *warnings = json_object_get(report->body, "warnings");
    bool is_new = true;
    for (size_t i = 0; i < json_array_size(warnings); i++)
        is_new &= !json_equal(json_array_get(warnings, i), detail);
    if (is_new)
        cl_report_add(report, RECORD_WARNING, json_pack("{sO}", "detail", detail));
    json_decref(detail);
}

static json_t *entry_for(cloister_report_t *report, const char *name)
{
    json_t *all = report_member(report, "enclaves", json_array);
    json_t *path = cl_json_text(name);
    size_t i = 0;
    while (i < json_array_size(all) &&
           !json_equal(json_object_get(json_array_get(all, i), "path"), path))
        i++;
    if (i == json_array_size(all))
        json_array_append_new(all, json_pack("{sO si}", "path", path, "instances", 0));
    json_decref(path);
    return json_array_get(all, i);
}

static void add_figures(cloister_report_t *report, json_t *entry, const channel *c)
{
    const channel_figures *f = &c->figures;
    memory_use use = {
        c->enclave.heap_size, f->heap_peak,    range_size(c->enclave.stacks.first),
        f->stack_peak,        f->refused_size, .heap_peak_is_estimate = f->heap_peak_is_estimate};
    cl_report_set_memory(report, &use);
    cl_keep_largest_use(entry, &use);
    keep_largest(entry, "threads", c->enclave.stacks.count);
    keep_largest(entry, "threads_peak", f->stacks_used);
    if (c->counts_callers)
        keep_largest(entry, "calling_threads", c->callers);
}

/* The report has one profile: that of the enclave with the highest peak, or else the host's. */
static void read_lines(cloister_report_t *report, file_copy whole, const sdk_file *file,
                       const char *name, json_t **best_profile)
{
    const channel *c = (const channel *)(const void *)whole.bytes;
    char *lines = whole.bytes + CHANNEL_LINES;
    size_t size = min_size(c->used, whole.size - CHANNEL_LINES - 1);
    log_reading reading = {file ? &file->path : NULL, file != NULL, name, .was_used = &(bool){0}};
    json_t *before = json_incref(json_object_get(report->body, "profile"));
    lines[size] = '\0';
    cl_log_read_text(lines, size, report, &reading);
    json_t *own = json_object_get(report->body, "profile");
    if (own != before &&
        (!*best_profile || field_number(own, "peak") > field_number(*best_profile, "peak")))
        *best_profile = own;
    else if (own != before)
        json_object_set(report->body, "profile", before);
    json_decref(before);
    if (*reading.unmatched_build_id)
        warn(report, name, "has no file that is still the same, so its stacks have no names");
}

static void read_channel(cloister_report_t *report, file_copy whole, const sdk_file_list *files,
                         json_t **best_profile)
{
    const channel *c = (const channel *)(const void *)whole.bytes;
    if (whole.size <= CHANNEL_LINES || c->stage == CHANNEL_UNCLAIMED)
        return;
    const sdk_file *file = file_of(c, files);
    const char *name = file ? file->name : "(unnamed)";
    json_t *entry = entry_for(report, name);
    set_number(entry, "instances", field_number(entry, "instances") + 1);
    read_lines(report, whole, file, name, best_profile);
    if (c->is_full)
        warn(report, name, "had more to say than the 64 MiB that are kept for it");
    if (c->stage == CHANNEL_OPEN)
        warn(report, name, "aborted or was never terminated, so its leaks were not checked");
    else
        add_figures(report, entry, c);
    if (c->stage < CHANNEL_CHECKED)
        json_object_set(entry, "leaks_checked", json_false());
}

static void explain_silence(cloister_report_t *report, const sdk_file *file)
{
    if (!file->properties_at || field_number(entry_for(report, file->name), "instances"))
        return;
    warn(report, file->name,
         !file->has_debug_malloc && file->is_intels
             ? "is not linked with cloister-debugmalloc-intel, so its heap was not checked"
         : file->is_intels ? "did not report here: it was never called, or is no debug enclave, or "
                             "the host has a malloc of its own"
         : !file->has_debug_malloc
             ? "is not linked with Cloister's debug malloc, so its heap was not checked; the "
               "libraries must come before the SDK's"
         : !file->has_channel
             ? "has an earlier release's debug malloc, which only prints its findings; link it "
               "again, or give its output to `cloister report`"
             : "did not report here: it never started, or is no debug enclave, or the host has a "
               "malloc of its own");
}

void read_enclaves(cloister_report_t *report)
{
    sdk_file_list files = opened_enclaves();
    word_list channels = files_named(CHANNEL_FILE);
    json_t *best_profile = NULL;
    bool were_leaks_checked = field_flag(report->body, "leaks_checked");
    for (size_t i = 0; i < channels.count; i++) {
        file_copy whole = map_file(channels.items[i]);
        read_channel(report, whole, &files, &best_profile);
        unmap_file(whole);
    }
    for (size_t i = 0; i < files.count; i++)
        explain_silence(report, &files.items[i]);

    /* "No leaks" must be true of the enclaves too. */
    json_t *entry;
    size_t i;
    json_array_foreach (json_object_get(report->body, "enclaves"), i, entry) {
        bool is_checked =
            field_number(entry, "instances") && !json_object_get(entry, "leaks_checked");
        json_object_set(entry, "leaks_checked", json_boolean(is_checked));
        json_object_set(report->body, "leaks_checked",
                        json_boolean(were_leaks_checked &= is_checked));
    }
    free(channels.items);
    free(files.items);
}
