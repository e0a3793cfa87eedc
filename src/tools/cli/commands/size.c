/* cloister size: measures a program with room to spare, and then proves its advice by running at
 * it. */
#include "report/plain_text.h"
#include "report/report.h"
#include "simulator/host/loader/layout.h"
#include "tools/cli/commands/commands.h"
#include "tools/cli/common/files.h"
#include "tools/cli/running/enclave.h"
#include "tools/cli/running/trial.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

#define ROOMY_HEAP (16 * GIB)
#define ROOMY_STACK (256 * MIB)
#define LEAST_HEAP (64 * KIB)
#define LEAST_STACK (32 * KIB)

enum { MOST_ATTEMPTS = 24 };

typedef struct sizes {
    uint64_t heap;
    uint64_t stack;
} sizes;

typedef struct outcome {
    sizes peak;
    uint64_t status;
    uint64_t output_hash;
    bool ran_out_of_heap;
    bool ran_out_of_stack;
    bool has_crashed;
    double seconds;
    uint64_t refused; /* the size of the first request to fail */
    bool heap_is_estimate;
} outcome;

static uint64_t hash_and_close(int file)
{
    unsigned char piece[65536];
    uint64_t hash = 0;
    lseek(file, 0, SEEK_SET);
    for (ssize_t got; (got = read(file, piece, sizeof piece)) > 0;)
        for (ssize_t i = 0; i < got; i++)
            hash = scramble(hash ^ hash >> 32 ^ piece[i]) + 1;
    close(file);
    return hash;
}

static outcome run_at(const session *s, trial t, sizes room)
{
    options o = *s->options;
    session resized = *s;
    resized.options = &o;
    o.settings = (abi_settings){
        .heap_size = room.heap, .stack_size = room.stack, .threads = o.settings.threads};
    notice("running with a heap of %s and stacks of %s", cl_size_text(room.heap).text,
           cl_size_text(room.stack).text);
    if ((t.output = memfd_create("output", MFD_CLOEXEC)) < 0)
        die("cannot keep the program's output: %s", strerror(errno));
    (t.time_limit > 0 ? run_trial : run_first_trial)(&resized, &t);

    const json_t *memory = trial_member(&t, "memory");
    outcome result = {{field_number(memory, "heap_peak"), field_number(memory, "stack_peak")},
                      field_number(t.result, "status"),
                      hash_and_close(t.output),
                      trial_member(&t, "out_of_memory"),
                      false,
                      !t.result,
                      t.seconds,
                      field_number(trial_member(&t, "out_of_memory"), "bytes"),
                      field_flag(memory, "heap_peak_is_estimate")};
    /* No heap could meet such a request, so the program must expect it to fail. */
    result.ran_out_of_heap &= result.refused < MAX_HEAP_SIZE;
    json_t *each;
    size_t i;
    json_array_foreach (trial_member(&t, "findings"), i, each) {
        result.ran_out_of_stack |= field_is(each, "kind", "stack-overflow");
        result.has_crashed |= field_is(each, "kind", "crash");
    }
    json_decref(t.result);
    return result;
}

static uint64_t with_margin(uint64_t bytes, uint64_t percent, uint64_t least)
{
    return max_size(align_up(bytes + bytes * percent / 100, PAGE_BYTES), least);
}

static sizes advice_for(sizes peak, uint64_t percent)
{
    return (sizes){with_margin(peak.heap, percent, LEAST_HEAP),
                   with_margin(peak.stack, percent, LEAST_STACK)};
}

static bool behaves_alike(const outcome *a, const outcome *first, bool is_repeatable)
{
    return !a->ran_out_of_heap && !a->ran_out_of_stack && !a->has_crashed &&
           a->status == first->status && (!is_repeatable || a->output_hash == first->output_hash);
}

static void print_line(const char *name, uint64_t peak, uint64_t advised)
{
    printf("%-6s peak %s, advised %s (%" PRIu64 "%% more)\n", name, cl_size_text(peak).text,
           cl_size_text(advised).text, peak && advised > peak ? (advised - peak) * 100 / peak : 0);
}

static void print_advice(sizes peak, sizes advice, uint64_t margin, bool is_repeatable)
{
    print_line("heap:", peak.heap, advice.heap);
    print_line("stack:", peak.stack, advice.stack);
    printf("\nThe margin is at least %" PRIu64
           "%%. At these sizes the program ran again, with the same %s.\n"
           "Other input may need more.\n\n"
           "Cloister:      --heap %" PRIu64 "k --stack %" PRIu64 "k\n"
           "Open Enclave:  NumHeapPages=%" PRIu64 " NumStackPages=%" PRIu64 "\n",
           margin, is_repeatable ? "status and output" : "status", advice.heap / KIB,
           advice.stack / KIB, advice.heap / PAGE_BYTES, advice.stack / PAGE_BYTES);
}

/* Debug malloc is linked but turned off, so it adds nothing to the blocks, and still tells of a
 * failed request. */
int command_size(char **arguments)
{
    options o = parse_options(arguments, FOR_SIZE);
    if (o.check > CHECK_HEAP)
        die("size measures --check=none, which is its default, or --check=heap");
    trial t = {.checker = o.check == CHECK_HEAP ? "" : "enabled=0 explain-unchecked=1"};
    o.check = o.check == CHECK_NONE ? CHECK_UNSPECIFIED : o.check;
    session s = session_prepare(&o, run_enclave);
    bool has_current_checker;
    s.target = enclave_to_run(&o, &has_current_checker);
    if (!has_current_checker && o.check != CHECK_HEAP) {
        notice(
            "this enclave cannot tell of a failed allocation, so only its status and output count");
        t.checker = "enabled=0";
    }
    t.input = capture_input();

    sizes roomy = {o.settings.heap_size ? o.settings.heap_size : ROOMY_HEAP,
                   o.settings.stack_size ? o.settings.stack_size : ROOMY_STACK};
    outcome first = run_at(&s, t, roomy);
    if (!behaves_alike(&first, &first, false))
        die("the program %s; %s",
            first.has_crashed && !first.ran_out_of_heap ? "crashed" : "ran out of memory even so",
            first.ran_out_of_stack  ? "give it more with --stack"
            : first.ran_out_of_heap ? "give it more with --heap"
                                    : "cloister run shows where");
    if (first.refused)
        notice("a request for %s failed, and hides any later failure",
               cl_size_text(first.refused).text);
    if (first.heap_is_estimate)
        notice("the allocator gave no figure, so the heap's peak counts only the pages that were "
               "touched");
    if (first.status)
        notice("the program's exit status is %" PRIu64
               "; if it stopped early, the advice is too low",
               first.status);
    t.time_limit = 10 + 20 * first.seconds;
    outcome second = run_at(&s, t, roomy);
    bool is_repeatable = second.output_hash == first.output_hash;

    /* The allocator's caches shrink with the heap, so the peak does too. A fragmented heap needs
     * more than its peak, and then the margin goes on top of the least size that worked. */
    sizes peak = {max_size(first.peak.heap, second.peak.heap),
                  max_size(first.peak.stack, second.peak.stack)};
    sizes advice = advice_for(peak, o.margin);
    bool has_failed = false;
    bool lacks_margin = false;
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        outcome proof = run_at(&s, t, advice);
        if (is_repeatable && proof.output_hash != first.output_hash &&
            behaves_alike(&proof, &first, false))
            is_repeatable = run_at(&s, t, roomy).output_hash == first.output_hash;
        bool works = behaves_alike(&proof, &first, is_repeatable);
        sizes tighter = advice_for(proof.peak, o.margin);
        if (!works && proof.ran_out_of_stack) {
            advice.stack = min_size(with_margin(advice.stack, 50, 0), roomy.stack);
        } else if (!works) {
            uint64_t least =
                proof.ran_out_of_heap ? align_up(proof.peak.heap + proof.refused, PAGE_BYTES) : 0;
            advice.heap =
                min_size(with_margin(advice.heap, attempt < 8 ? 8 : 50, least), roomy.heap);
            has_failed = lacks_margin = true;
        } else if (lacks_margin) {
            advice.heap = with_margin(advice.heap, o.margin, 0);
            lacks_margin = false;
        } else if (!has_failed && tighter.heap < advice.heap - advice.heap / 10) {
            advice.heap = tighter.heap;
        } else if (tighter.heap > advice.heap || tighter.stack > advice.stack) {
            advice =
                (sizes){max_size(advice.heap, tighter.heap), max_size(advice.stack, tighter.stack)};
            has_failed = true;
        } else {
            print_advice(proof.peak, advice, o.margin, is_repeatable);
            return fflush(stdout) ? STATUS_FAILED : 0;
        }
    }
    die("no size was found at which the program behaves as it did at first");
}
