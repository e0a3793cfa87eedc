/* The host library, as a user's own host sees it. The argument is the enclave built from calls.c.
 */
#include "simulator/host/calls.h"
#include "support/unit.h"

#include <cloister/host.h>
#include <dirent.h>
#include <errno.h>
#include <fenv.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *path;
static cloister_report_t *report;
static oe_result_t inner_result;
static __thread int host_variable = 11;
static sigjmp_buf rescue;

static void ascend(cloister_enclave_t *enclave, void *argument)
{
    nesting *n = argument;
    n->failures += host_variable != 11 || cloister_call(enclave, "descend", n) != OE_OK;
}

static void crash_inside(cloister_enclave_t *enclave, void *argument)
{
    inner_result = cloister_call(enclave, "store", argument);
}

static void terminate_inside(cloister_enclave_t *enclave, void *argument)
{
    (void)argument;
    inner_result = cloister_terminate_enclave(enclave);
}

__attribute__((no_sanitize("null"))) static void fault_in_host(cloister_enclave_t *enclave,
                                                               void *argument)
{
    (void)enclave;
    if (!sigsetjmp(rescue, 1))
        *(volatile int *)argument = 1;
}

static void check_rounding(cloister_enclave_t *enclave, void *argument)
{
    (void)enclave;
    (void)argument;
    inner_result = fegetround() == FE_TONEAREST ? OE_OK : OE_FAILURE;
}

static void exit_thread(cloister_enclave_t *enclave, void *argument)
{
    (void)enclave;
    pthread_exit(argument);
}

static cloister_enclave_t *create(size_t threads)
{
    static const cloister_ocall_t ocalls[] = {
        {"terminate_inside", terminate_inside}, {"ascend", ascend},
        {"check_rounding", check_rounding},     {"exit_thread", exit_thread},
        {"fault_in_host", fault_in_host},       {"crash_inside", crash_inside}};
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    config.threads = threads;
    config.ocalls = ocalls;
    config.ocall_count = sizeof ocalls / sizeof *ocalls;
    config.report = report;
    cloister_enclave_t *enclave;
    assert_int_equal(cloister_create_enclave(path, &config, &enclave), OE_OK);
    return enclave;
}

#define CALL(enclave, name, argument) \
    assert_int_equal(cloister_call(enclave, name, argument), OE_OK)
#define TERMINATE(enclave, result) assert_int_equal(cloister_terminate_enclave(enclave), result)

TEST(everything_lies_in_one_aligned_range)
{
    cloister_enclave_t *enclave = create(1);
    uintptr_t base = (uintptr_t)cloister_enclave_base(enclave);
    size_t size = cloister_enclave_size(enclave);
    probe p;
    CALL(enclave, "look", &p);
    assert_true(base % size == 0 && !(size & (size - 1)));
    for (size_t i = 0; i < 4; i++)
        assert_in_range((uintptr_t)p.addresses[i], base, base + size - 1);
    TERMINATE(enclave, OE_OK);
}

TEST(the_host_sets_the_room_for_dynamic_pages)
{
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    cloister_enclave_t *enclave;
    size_t too_much = (1 << 20) + 4096, all = 1 << 20;
    config.dynamic_size = 1;
    assert_int_equal(cloister_create_enclave(path, &config, &enclave), OE_INVALID_PARAMETER);
    config.dynamic_size = all;
    assert_int_equal(cloister_create_enclave(path, &config, &enclave), OE_OK);
    CALL(enclave, "reserve", &too_much);
    CALL(enclave, "reserve", &all);
    assert_true(too_much == ENOMEM && all == 0);
    TERMINATE(enclave, OE_OK);
}

TEST(thread_local_state_lasts_for_one_call)
{
    cloister_enclave_t *enclave = create(1);
    for (int i = 1; i <= 3; i++) {
        probe p;
        errno = ERANGE;
        CALL(enclave, "look", &p);
        assert_true(p.global == i && p.thread_local == 1 && p.error == 0 && errno == ERANGE);
    }
    TERMINATE(enclave, OE_OK);
}

TEST(enclaves_share_nothing)
{
    cloister_enclave_t *first = create(1);
    cloister_enclave_t *second = create(1);
    probe p;
    CALL(first, "look", &p);
    CALL(first, "look", &p);
    assert_int_equal(cloister_call(first, "store", NULL), OE_ENCLAVE_ABORTED);
    TERMINATE(first, OE_ENCLAVE_ABORTED);
    CALL(second, "look", &p);
    assert_int_equal(p.global, 1);
    TERMINATE(second, OE_OK);
}

TEST(calls_nest_on_one_enclave_thread)
{
    cloister_enclave_t *enclave = create(1);
    nesting n = {.levels_left = 100};
    CALL(enclave, "descend", &n);
    assert_int_equal(n.deepest_seen, 101);
    assert_int_equal(n.failures, 0);
    TERMINATE(enclave, OE_OK);
}

TEST(unknown_names_and_bad_arguments_are_refused)
{
    cloister_enclave_t *enclave = create(1);
    char name[] = "missing";
    int status;
    assert_int_equal(cloister_call(enclave, name, NULL), OE_NOT_FOUND);
    assert_non_null(strstr(cloister_last_error(), name));
    CALL(enclave, "call_out", name);
    assert_string_equal(name, "none");
    assert_int_equal(cloister_call(enclave, NULL, NULL), OE_INVALID_PARAMETER);
    assert_int_equal(cloister_run_main(enclave, 0, NULL, &status), OE_NOT_FOUND);
    CALL(enclave, "call_out", "terminate_inside");
    assert_int_equal(inner_result, OE_UNEXPECTED);
    TERMINATE(enclave, OE_OK);

    assert_int_equal(cloister_create_enclave("/no/such", NULL, &enclave), OE_NOT_FOUND);
    assert_int_equal(cloister_create_enclave("/bin/sh", NULL, &enclave), OE_INVALID_IMAGE);
    assert_int_equal(cloister_create_enclave(path, &(cloister_config_t){0}, &enclave),
                     OE_INVALID_PARAMETER);
}

typedef struct visitor {
    pthread_t thread;
    cloister_enclave_t *enclave;
    rendezvous *place;
    oe_result_t result;
} visitor;

static void *linger(void *argument)
{
    visitor *v = argument;
    v->result = cloister_call(v->enclave, "linger", v->place);
    return NULL;
}

static void send_in(visitor *v, cloister_enclave_t *enclave, rendezvous *place)
{
    int before = place->arrived;
    *v = (visitor){.enclave = enclave, .place = place};
    assert_int_equal(pthread_create(&v->thread, NULL, linger, v), 0);
    while (place->arrived == before)
        sched_yield();
}

static oe_result_t outcome(visitor *v)
{
    pthread_join(v->thread, NULL);
    return v->result;
}

TEST(a_full_pool_gives_out_of_threads)
{
    cloister_enclave_t *enclave = create(2);
    rendezvous place = {0};
    visitor visitors[2];
    probe p;
    send_in(&visitors[0], enclave, &place);
    CALL(enclave, "look", &p);
    send_in(&visitors[1], enclave, &place);
    assert_int_equal(cloister_call(enclave, "look", &p), OE_OUT_OF_THREADS);
    place.may_leave = 1;
    assert_true(outcome(&visitors[0]) == OE_OK && outcome(&visitors[1]) == OE_OK);
    CALL(enclave, "look", &p);
    TERMINATE(enclave, OE_OK);
}

static void *call_often(void *argument)
{
    visitor *v = argument;
    for (int done = 0; done < 2000 && v->result == OE_OK;) {
        nesting n = {.levels_left = 2};
        oe_result_t result = cloister_call(v->enclave, "descend", &n);
        done += result == OE_OK;
        if (result == OE_OUT_OF_THREADS)
            sched_yield();
        else if (result != OE_OK || n.failures || n.deepest_seen != 3)
            v->result = OE_FAILURE;
    }
    return NULL;
}

TEST(many_host_threads_share_a_small_pool)
{
    cloister_enclave_t *enclave = create(3);
    visitor visitors[12];
    for (size_t i = 0; i < 12; i++) {
        visitors[i] = (visitor){.enclave = enclave};
        assert_int_equal(pthread_create(&visitors[i].thread, NULL, call_often, &visitors[i]), 0);
    }
    for (size_t i = 0; i < 12; i++)
        assert_int_equal(outcome(&visitors[i]), OE_OK);
    TERMINATE(enclave, OE_OK);
}

TEST(termination_says_leak_only_if_blocks_remain)
{
    for (int freed = 0; freed < 2; freed++) {
        size_t before = cloister_report_count(report);
        cloister_enclave_t *enclave = create(1);
        void *block;
        CALL(enclave, "allocate", &block);
        CALL(enclave, "release", freed ? block : NULL);
        TERMINATE(enclave, freed ? OE_OK : OE_MEMORY_LEAK);
        assert_int_equal(cloister_report_count(report) - before, !freed);
    }
}

TEST(a_crash_ends_every_call_and_spares_the_host)
{
    cloister_report_destroy(report);
    report = cloister_report_create();
    cloister_enclave_t *enclave = create(2);
    rendezvous place = {0};
    visitor bystander;
    probe p;
    send_in(&bystander, enclave, &place);
    assert_int_equal(cloister_call(enclave, "call_out", "crash_inside"), OE_ENCLAVE_ABORTED);
    assert_int_equal(inner_result, OE_ENCLAVE_ABORTED);
    assert_int_equal(outcome(&bystander), OE_ENCLAVE_ABORTED);
    assert_int_equal(cloister_call(enclave, "look", &p), OE_ENCLAVE_ABORTED);
    assert_int_equal(host_variable, 11);
    TERMINATE(enclave, OE_ENCLAVE_ABORTED);
    assert_int_equal(cloister_report_count(report), 1);
}

TEST(termination_stops_a_call_in_progress)
{
    cloister_enclave_t *enclave = create(1);
    rendezvous place = {0};
    visitor v;
    send_in(&v, enclave, &place);
    TERMINATE(enclave, OE_OK);
    assert_int_equal(outcome(&v), OE_ENCLAVE_ABORTED);
}

static atomic_int host_faults;

static void on_host_fault(int number)
{
    host_faults += number == SIGSEGV && host_variable == 11;
    siglongjmp(rescue, 1);
}

TEST(a_host_fault_reaches_the_hosts_handler)
{
    void (*before)(int) = signal(SIGSEGV, on_host_fault);
    cloister_enclave_t *enclave = create(1);
    fault_in_host(NULL, (void *)8);
    CALL(enclave, "call_out", "fault_in_host");
    assert_int_equal(host_faults, 2);
    assert_int_equal(cloister_call(enclave, "store", NULL), OE_ENCLAVE_ABORTED);
    assert_int_equal(host_faults, 2);
    TERMINATE(enclave, OE_ENCLAVE_ABORTED);
    assert_true(signal(SIGSEGV, before) == on_host_fault);
}

TEST(a_host_fault_with_no_handler_still_kills_the_host)
{
    int status;
    pid_t child = fork();
    if (!child) {
        signal(SIGSEGV, SIG_DFL);
        cloister_call(create(1), "call_out", "fault_in_host");
        _exit(0);
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGSEGV);
}

static char *closed_page;

static void touch_page(int number)
{
    *(volatile char *)closed_page = (char)number;
}

static void open_page(int number)
{
    host_faults += number == SIGSEGV && !mprotect(closed_page, 1, PROT_WRITE);
}

TEST(a_fault_in_a_host_handler_that_interrupts_a_call_is_the_hosts)
{
    void (*before)(int) = signal(SIGSEGV, open_page);
    signal(SIGUSR1, touch_page);
    closed_page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    cloister_enclave_t *enclave = create(1);
    rendezvous place = {0};
    visitor v;
    host_faults = 0;
    send_in(&v, enclave, &place);
    pthread_kill(v.thread, SIGUSR1);
    while (!host_faults)
        sched_yield();
    place.may_leave = 1;
    assert_int_equal(outcome(&v), OE_OK);
    TERMINATE(enclave, OE_OK);
    signal(SIGSEGV, before);
}

static struct sigaction chained;

static void pass_along(int number, siginfo_t *info, void *context)
{
    chained.sa_sigaction(number, info, context);
}

TEST(handlers_that_call_each_other_do_not_loop)
{
    void (*before)(int) = signal(SIGSEGV, on_host_fault);
    cloister_enclave_t *first = create(1);
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = pass_along, .sa_flags = SA_SIGINFO},
              &chained);
    cloister_enclave_t *second = create(1);
    host_faults = 0;
    fault_in_host(NULL, (void *)8);
    assert_int_equal(host_faults, 1);
    TERMINATE(first, OE_OK);
    TERMINATE(second, OE_OK);
    signal(SIGSEGV, before);
}

TEST(the_host_keeps_its_rounding_mode_and_signal_mask)
{
    cloister_enclave_t *enclave = create(1);
    int enclave_kept_its_own = 0;
    for (int crashes = 0; crashes < 2; crashes++) {
        sigset_t mask;
        inner_result = OE_FAILURE;
        cloister_call(enclave, "change_modes", crashes ? NULL : &enclave_kept_its_own);
        pthread_sigmask(SIG_BLOCK, NULL, &mask);
        assert_true(inner_result == OE_OK && enclave_kept_its_own);
        assert_true(fegetround() == FE_TONEAREST && !sigismember(&mask, SIGINT));
    }
    TERMINATE(enclave, OE_ENCLAVE_ABORTED);
}

static void *exit_in_an_ocall(void *enclave)
{
    cloister_call(enclave, "call_out", "exit_thread");
    return enclave;
}

TEST(a_thread_that_ends_in_an_ocall_aborts_the_enclave)
{
    cloister_enclave_t *enclave = create(1);
    pthread_t thread;
    void *result = enclave;
    assert_true(!pthread_create(&thread, NULL, exit_in_an_ocall, enclave) &&
                !pthread_join(thread, &result));
    assert_null(result);
    TERMINATE(enclave, OE_ENCLAVE_ABORTED);
}

typedef struct resources {
    size_t heap, mappings, mapped_bytes, descriptors;
} resources;

static size_t heap_in_use(void)
{
#if __GLIBC_PREREQ(2, 33)
    return mallinfo2().uordblks;
#else
    return (size_t)mallinfo().uordblks;
#endif
}

static resources count_resources(void)
{
    resources r = {.heap = heap_in_use()};
    char line[4400];
    FILE *maps = fopen("/proc/self/maps", "r");
    for (char *rest; fgets(line, sizeof line, maps); r.mappings++) {
        size_t start = strtoul(line, &rest, 16);
        r.mapped_bytes += strstr(line, "[heap]") ? 0 : strtoul(rest + 1, NULL, 16) - start;
    }
    fclose(maps);
    DIR *descriptors = opendir("/proc/self/fd");
    while (readdir(descriptors))
        r.descriptors++;
    closedir(descriptors);
    return r;
}

static void cycle(int count)
{
    cloister_report_t *shared = report;
    for (int i = 0; i < count; i++) {
        bool crashes = i % 50 == 0;
        report = cloister_report_create();
        cloister_enclave_t *enclave = create(2);
        CALL(enclave, "use_a_thread", NULL);
        if (crashes)
            cloister_call(enclave, "store", NULL);
        TERMINATE(enclave, crashes ? OE_ENCLAVE_ABORTED : OE_OK);
        cloister_report_destroy(report);
    }
    report = shared;
}

TEST(a_thousand_cycles_leak_nothing)
{
    cycle(200);
    count_resources();
    resources before = count_resources();
    cycle(1000);
    resources after = count_resources();
    assert_int_equal(after.descriptors, before.descriptors);
#ifdef __SANITIZE_ADDRESS__
    skip(); /* its malloc maps more as it goes */
#endif
    assert_int_equal(after.mappings, before.mappings);
    assert_int_equal(after.mapped_bytes, before.mapped_bytes);
    /* glibc counts the blocks in its own thread cache. One block a cycle would be 32,000 bytes. */
    assert_in_range(after.heap, 0, before.heap + 16000);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(everything_lies_in_one_aligned_range),
        cmocka_unit_test(the_host_sets_the_room_for_dynamic_pages),
        cmocka_unit_test(thread_local_state_lasts_for_one_call),
        cmocka_unit_test(enclaves_share_nothing),
        cmocka_unit_test(calls_nest_on_one_enclave_thread),
        cmocka_unit_test(unknown_names_and_bad_arguments_are_refused),
        cmocka_unit_test(a_full_pool_gives_out_of_threads),
        cmocka_unit_test(many_host_threads_share_a_small_pool),
        cmocka_unit_test(termination_says_leak_only_if_blocks_remain),
        cmocka_unit_test(a_crash_ends_every_call_and_spares_the_host),
        cmocka_unit_test(termination_stops_a_call_in_progress),
        cmocka_unit_test(a_host_fault_reaches_the_hosts_handler),
        cmocka_unit_test(a_host_fault_with_no_handler_still_kills_the_host),
        cmocka_unit_test(a_fault_in_a_host_handler_that_interrupts_a_call_is_the_hosts),
        cmocka_unit_test(handlers_that_call_each_other_do_not_loop),
        cmocka_unit_test(the_host_keeps_its_rounding_mode_and_signal_mask),
        cmocka_unit_test(a_thread_that_ends_in_an_ocall_aborts_the_enclave),
        cmocka_unit_test(a_thousand_cycles_leak_nothing),
    };
    path = argv[argc - 1];
    report = cloister_report_create();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
