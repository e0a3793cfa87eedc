/* cloister size: how large the heap and the stacks of an enclave must be. */
#include "report/plain_text.h"
#include "report/report.h"
#include "tools/cli/commands/commands.h"
#include "tools/cli/running/enclave.h"
#include "tools/cli/running/program.h"
#include "tools/cli/running/sdk_enclaves.h"
#include "tools/cli/running/size_search.h"

#include <inttypes.h>

#define ROOMY_HEAP (16 * GIB)
#define ROOMY_STACK (256 * MIB)

/* The SDK writes every page as it loads. */
#define ROOMY_SDK_HEAP (256 * MIB)
#define ROOMY_SDK_STACK (2 * MIB)
enum { ROOMY_SDK_THREADS = 64 };

/* Debug malloc is linked but turned off, so it adds nothing to the blocks, and still tells of a
 * failed request. */
#define TURNED_OFF "enabled=0 explain-unchecked=1"

static void print_line(const char *name, uint64_t peak, uint64_t advised)
{
    printf("%-6s peak %s, advised %s (%" PRIu64 "%% more)\n", name, cl_size_text(peak).text,
           cl_size_text(advised).text, peak && advised > peak ? (advised - peak) * 100 / peak : 0);
}

static void print_peaks(const size_advice *found)
{
    print_line("heap:", found->peak.heap, found->advised.heap);
    print_line("stack:", found->peak.stack, found->advised.stack);
}

static void print_proof(const size_advice *found, uint64_t margin)
{
    printf("\nThe margin is at least %" PRIu64
           "%%. At these sizes the program ran again, with the same %s.\n"
           "Other input may need more.\n\n",
           margin, found->is_repeatable ? "status and output" : "status");
}

static const json_t *only_figures(const trial *t)
{
    return trial_member(t, "memory");
}

static void size_simulated(options *o, trial t)
{
    bool checks_heap = o->check == CHECK_HEAP;
    session s = session_prepare(o, run_enclave);
    bool has_current_checker;
    s.target = enclave_to_run(o, &has_current_checker);
    if (!has_current_checker && !checks_heap) {
        notice(
            "this enclave cannot tell of a failed allocation, so only its status and output count");
        t.checker = "enabled=0";
    }
    t.input = capture_input();
    size_advice found =
        search_sizes(&(size_search){&s, only_figures, false, true}, t,
                     (sizes){o->settings.heap_size ? o->settings.heap_size : ROOMY_HEAP,
                             o->settings.stack_size ? o->settings.stack_size : ROOMY_STACK,
                             o->settings.threads});
    print_peaks(&found);
    print_proof(&found, o->margin);
    sizes advised = found.advised;
    printf("Cloister:      --heap %" PRIu64 "k --stack %" PRIu64 "k\n"
           "Open Enclave:  NumHeapPages=%" PRIu64 " NumStackPages=%" PRIu64 "\n"
           "Intel's SDK:   HeapMaxSize=%#" PRIx64 " StackMaxSize=%#" PRIx64 "\n",
           advised.heap / KIB, advised.stack / KIB, advised.heap / PAGE_BYTES,
           advised.stack / PAGE_BYTES, advised.heap, advised.stack);
}

/* The one of a host's enclaves that is being sized. The others have room to spare meanwhile. */
static const sdk_file *subject;

static void resize_to(const sdk_file *file, sizes room)
{
    resize_enclave(file,
                   (sdk_sizes){room.heap / PAGE_BYTES, room.stack / PAGE_BYTES, room.threads});
}

static int run_resized(const session *s, const char *checker, cloister_report_t *report)
{
    const abi_settings *given = &s->options->settings;
    if (subject)
        resize_to(subject, (sizes){given->heap_size, given->stack_size, given->threads});
    return run_host(s, checker, report);
}

static const json_t *subjects_figures(const trial *t)
{
    json_t *each;
    size_t i;
    json_array_foreach (trial_member(t, "enclaves"), i, each)
        if (field_is(each, "path", json_string_value(cl_json_text(subject->name))))
            return each;
    return NULL;
}

static uint64_t given_or(uint64_t given, uint64_t own, uint64_t roomy)
{
    return given ? given : max_size(own, roomy);
}

static sizes roomy_for(const sdk_file *file, const abi_settings *given)
{
    sdk_sizes own = file->sizes;
    return (sizes){
        align_up(given_or(given->heap_size, own.heap_pages * PAGE_BYTES, ROOMY_SDK_HEAP),
                 PAGE_BYTES),
        align_up(given_or(given->stack_size, own.stack_pages * PAGE_BYTES, ROOMY_SDK_STACK),
                 PAGE_BYTES),
        given_or(given->threads, own.threads, ROOMY_SDK_THREADS)};
}

static void require_sizeable(const sdk_file *file)
{
    if (!file->properties_at)
        die("cannot read the enclave %s, which the host has loaded", file->name);
    if (file->is_intels && !file->sizes.threads)
        die("the enclave %s has no layout that can be changed: it is not signed, or is signed for "
            "SGX2 only",
            file->name);
    if (!file->has_channel)
        die("the enclave %s %s; link it with this one, which is turned off for measuring",
            file->name,
            file->has_debug_malloc ? "has an earlier release's debug malloc"
                                   : "lacks Cloister's debug malloc");
    if (file->has_compiled_engine)
        die("the enclave %s has Permcheck, which makes frames and blocks larger; size a build that "
            "has only debug malloc",
            file->name);
}

/* A host that fails for want of room may never get to its later enclaves. */
static sdk_file_list find_enclaves(const session *s, trial t)
{
    sdk_file_list files = opened_enclaves();
    t.time_limit = 24 * 60 * 60;
    notice("running %s to find its enclaves", s->target);
    for (size_t known = SIZE_MAX; known != files.count;) {
        known = files.count;
        run_trial(s, &t);
        if (!t.result) {
            t.time_limit = 0; /* to hear why */
            run_first_trial(s, &t);
        }
        free(files.items);
        files = opened_enclaves();
        for (size_t i = 0; i < files.count; i++) {
            require_sizeable(&files.items[i]);
            resize_to(&files.items[i], roomy_for(&files.items[i], &s->options->settings));
        }
    }
    if (!files.count)
        die("%s loaded no enclave of Open Enclave or of Intel's SDK; does cloister exec run it "
            "with these arguments?",
            s->target);
    return files;
}

/* As its configuration file has them. */
static void print_settings(const sdk_file *file, sizes advised)
{
    if (file->is_intels)
        printf("<HeapMaxSize>%#" PRIx64 "</HeapMaxSize>\n<StackMaxSize>%#" PRIx64
               "</StackMaxSize>\n<TCSNum>%" PRIu64 "</TCSNum>\n",
               advised.heap, advised.stack, advised.threads);
    else
        printf("NumHeapPages=%" PRIu64 "\nNumStackPages=%" PRIu64 "\nNumTCS=%" PRIu64 "\n",
               advised.heap / PAGE_BYTES, advised.stack / PAGE_BYTES, advised.threads);
}

static void size_hosted(options *o, trial t)
{
    if (o->rest.count || o->allocator || o->compiler || o->settings.least_heap ||
        o->settings.least_stack)
        die("a host's enclaves are already built, and have fixed sizes; size takes only --check, "
            "--margin, --heap SIZE, --stack SIZE and --threads for them");
    o->checks_children = true; /* a script may start the host */
    session s = session_prepare(o, run_resized);
    s.target = o->program.items[0];
    t.input = capture_input();
    sdk_file_list files = find_enclaves(&s, t);
    for (subject = files.items; subject < files.items + files.count; subject++) {
        sizes roomy = roomy_for(subject, &o->settings);
        size_advice found =
            search_sizes(&(size_search){&s, subjects_figures, true, !subject->is_intels}, t, roomy);
        resize_to(subject, roomy);
        cl_print_plain(stdout, subject->name);
        putchar('\n');
        print_peaks(&found);
        printf("threads: %" PRIu64 " of the host's called in, and might do so at once\n",
               found.advised.threads);
        print_proof(&found, o->margin);
        print_settings(subject, found.advised);
        if (subject + 1 < files.items + files.count)
            putchar('\n');
        fflush(stdout);
    }
    free(files.items);
}

int command_size(char **arguments)
{
    options o = parse_options(arguments, FOR_SIZE);
    if (o.check > CHECK_HEAP)
        die("size measures --check=none, which is its default, or --check=heap");
    trial t = {.checker = o.check == CHECK_HEAP ? "" : TURNED_OFF};
    o.check = o.check == CHECK_NONE ? CHECK_UNSPECIFIED : o.check;
    (!o.inputs.count && o.program.count ? size_hosted : size_simulated)(&o, t);
    return fflush(stdout) || ferror(stdout) ? STATUS_FAILED : 0;
}
