#include "tools/cli/running/size_search.h"

#include "report/plain_text.h"
#include "report/report.h"
#include "simulator/host/loader/layout.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

#define LEAST_HEAP (64 * KIB)
#define LEAST_STACK (32 * KIB)

enum { MOST_ATTEMPTS = 24 };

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
    bool has_figures;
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

static outcome run_at(const size_search *search, trial t, sizes room)
{
    options o = *search->session->options;
    session resized = *search->session;
    resized.options = &o;
    o.settings =
        (abi_settings){.heap_size = room.heap, .stack_size = room.stack, .threads = room.threads};
    notice("running with a heap of %s and stacks of %s", cl_size_text(room.heap).text,
           cl_size_text(room.stack).text);
    if ((t.output = memfd_create("output", MFD_CLOEXEC)) < 0)
        die("cannot keep the program's output: %s", strerror(errno));
    (t.time_limit > 0 ? run_trial : run_first_trial)(&resized, &t);

    const json_t *memory = search->figures_in(&t);
    uint64_t threads = max_size(search->reuses_stacks ? field_number(memory, "threads_peak") : 1,
                                field_number(memory, "calling_threads"));
    outcome result = {
        {field_number(memory, "heap_peak"), field_number(memory, "stack_peak"), threads},
        field_number(t.result, "status"),
        hash_and_close(t.output),
        trial_member(&t, "out_of_memory"),
        field_number(memory, "stack_peak") >= room.stack,
        !t.result,
        t.seconds,
        field_number(trial_member(&t, "out_of_memory"), "bytes"),
        field_flag(memory, "heap_peak_is_estimate"),
        field_number(memory, "heap_size")};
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
                   with_margin(peak.stack, percent, LEAST_STACK), peak.threads};
}

static bool behaves_alike(const outcome *a, const outcome *first, bool is_repeatable)
{
    return !a->ran_out_of_heap && !a->ran_out_of_stack && !a->has_crashed && a->has_figures &&
           a->status == first->status && (!is_repeatable || a->output_hash == first->output_hash);
}

size_advice search_sizes(const size_search *search, trial t, sizes roomy)
{
    uint64_t margin = search->session->options->margin;
    outcome first = run_at(search, t, roomy);
    if (!first.has_figures && !first.has_crashed)
        die("the enclave gave no figures, as it was never terminated; cloister exec may say more");
    if (!behaves_alike(&first, &first, false))
        die("the program %s; %s",
            first.has_crashed && !first.ran_out_of_heap ? "crashed" : "ran out of memory even so",
            first.ran_out_of_stack   ? "give it more with --stack"
            : first.ran_out_of_heap  ? "give it more with --heap"
            : search->counts_threads ? "cloister exec shows where"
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
    outcome second = run_at(search, t, roomy);
    bool is_repeatable = second.output_hash == first.output_hash;

    /* The allocator's caches shrink with the heap, so the peak does too. A fragmented heap needs
     * more than its peak, and then the margin goes on top of the least size that worked. */
    sizes peak = {
        max_size(first.peak.heap, second.peak.heap), max_size(first.peak.stack, second.peak.stack),
        search->counts_threads ? max_size(first.peak.threads, second.peak.threads) : roomy.threads};
    sizes advice = advice_for(peak, margin);
    bool has_failed = false;
    bool lacks_margin = false;
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        outcome proof = run_at(search, t, advice);
        if (is_repeatable && proof.output_hash != first.output_hash &&
            behaves_alike(&proof, &first, false))
            is_repeatable = run_at(search, t, roomy).output_hash == first.output_hash;
        bool works = behaves_alike(&proof, &first, is_repeatable);
        sizes tighter = advice_for(proof.peak, margin);
        if (!works && proof.ran_out_of_stack) {
            advice.stack = min_size(with_margin(advice.stack, 50, 0), roomy.stack);
        } else if (!works) {
            uint64_t least =
                proof.ran_out_of_heap ? align_up(proof.peak.heap + proof.refused, PAGE_BYTES) : 0;
            advice.heap =
                min_size(with_margin(advice.heap, attempt < 8 ? 8 : 50, least), roomy.heap);
            has_failed = lacks_margin = true;
        } else if (lacks_margin) {
            advice.heap = with_margin(advice.heap, margin, 0);
            lacks_margin = false;
        } else if (!has_failed && tighter.heap < advice.heap - advice.heap / 10) {
            advice.heap = tighter.heap;
        } else if (tighter.heap > advice.heap || tighter.stack > advice.stack) {
            advice.heap = max_size(advice.heap, tighter.heap);
            advice.stack = max_size(advice.stack, tighter.stack);
            has_failed = true;
        } else {
            return (size_advice){proof.peak, advice, is_repeatable};
        }
    }
    die("no size was found at which the program behaves as it did at first");
}
