/* Creating and terminating an enclave. */
#include "simulator/host/calls/lifecycle.h"

#include "simulator/host/calls/call.h"
#include "simulator/host/calls/fork.h"
#include "simulator/host/calls/gate.h"
#include "simulator/host/faults/signals.h"
#include "simulator/host/state/announce.h"
#include "simulator/host/state/enclave.h"
#include "simulator/host/state/functions.h"
#include "simulator/host/state/host_thread.h"
#include "simulator/host/state/pages.h"
#include "simulator/host/state/regions.h"
#include "simulator/host/state/slots.h"
#include "simulator/host/state/stop.h"
#include "simulator/linker/error.h"

#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/random.h>
#include <unistd.h>

/* A size given now replaces the built one together with where that grew from. */
static abi_settings choose_settings(const abi_settings *built, const cloister_config_t *config)
{
    return (abi_settings){
        config->heap_size ? config->heap_size : built->heap_size,
        config->stack_size ? config->stack_size : built->stack_size,
        config->threads ? config->threads : built->threads,
        config->heap_size || config->least_heap ? config->least_heap : built->least_heap,
        config->stack_size || config->least_stack ? config->least_stack : built->least_stack,
        config->forbids_debugging || built->forbids_debugging};
}

static oe_result_t map_image(cloister_enclave_t *e, const cloister_config_t *config)
{
    const image *file = &e->modules.all.items[0]->file;
    abi_settings settings = choose_settings(&file->settings, config);
    bool has_manager = file->abi_version > 1;
    if (!has_manager && (settings.least_heap || settings.least_stack))
        return cl_fail(OE_UNSUPPORTED, "%s has no memory manager, so it cannot grow; rebuild it",
                       e->path);
    oe_result_t result = cl_settings_check(&settings);
    if (result == OE_OK)
        result = cl_layout_reserve(&e->modules, &settings, config->dynamic_size, &e->map);
    if (result == OE_OK)
        result = cl_modules_place(&e->modules, e->map.base);
    if (result != OE_OK)
        return result;
    e->entry = (abi_function *)(e->map.base + file->entry);
    e->method = e->modules.needs_real_switch ? cl_real_switch_method() : SWITCH_BY_STORE;

    bool is_ready = cl_slots_create(e) && (!has_manager || cl_pages_start(e)) &&
                    cl_announce_enclave(e, !settings.forbids_debugging);
    return is_ready ? OE_OK : out_of_memory();
}

static void destroy(cloister_enclave_t *e)
{
    cl_stop_following_forks(e);
    cl_withdraw_enclave(e);
    cl_signals_release();
    cl_modules_destroy(&e->modules);
    cl_layout_release(&e->map);
    cl_model_destroy(e->model);
    cl_resolver_destroy(e->resolver);
    if (e->owns_report)
        cloister_report_destroy(e->report);
    cl_functions_free(&e->ecalls);
    cl_functions_free(&e->ocalls);
    pthread_mutex_destroy(&e->lock);
    free(e->slots);
    free(e->path);
    free(e);
}

oe_result_t cl_enclave_load(const char *path, const cloister_config_t *config,
                            cloister_enclave_t **enclave)
{
    cloister_enclave_t *e = cl_prepare_for_forks() ? calloc(1, sizeof *e) : NULL;
    if (!e)
        return out_of_memory();
    cl_signals_retain();
    pthread_mutex_init(&e->lock, NULL);
    e->owns_report = !config->report;
    e->report = config->report ? config->report : cloister_report_create();
    e->resolver = cl_resolver_create();
    e->path = strdup(path);

    oe_result_t result =
        e->report && e->resolver && e->path ? cl_list_ocalls(&e->ocalls, config) : out_of_memory();
    if (result == OE_OK)
        result = cl_modules_gather(&e->modules, e->resolver, path);
    if (result == OE_OK)
        result = map_image(e, config);
    if (result == OE_OK)
        cl_follow_forks(*enclave = e);
    else
        destroy(e);
    return result;
}

static abi_module *describe_modules(const module_list *list)
{
    abi_module *described = calloc(list->linked_count, sizeof *described);
    for (size_t i = 0; described && i < list->linked_count; i++) {
        const host_module *m = list->all.items[i];
        described[i] = (abi_module){m->object.image.base, m->file.size,   m->path,
                                    m->object.tls_offset, m->known.id,    m->file.identity,
                                    m->needed.items,      m->needed.count};
    }
    return described;
}

void cl_enclave_keep_to_thread(cloister_enclave_t *enclave)
{
    enclave->has_one_caller = true;
}

oe_result_t cl_enclave_start(cloister_enclave_t *e, const char *options)
{
    abi_module *modules = describe_modules(&e->modules);
    if ((e->never_started = !modules))
        return out_of_memory();
    abi_boot *boot = &e->boot;
    *boot = (abi_boot){.size = sizeof *boot,
                       .gate = cl_host_gate,
                       .enclave_size = e->map.size,
                       .heap = e->map.heap.start,
                       .heap_size = e->map.heap.end - e->map.heap.start,
                       .metadata = e->map.metadata.start,
                       .metadata_size = e->map.metadata.end - e->map.metadata.start,
                       .vdso = getauxval(AT_SYSINFO_EHDR),
                       .name = e->path,
                       .environment = environ ? environ : (char *[]){NULL},
                       .options = options ? options : "",
                       .loaded_heap_size = range_size(e->map.loaded_heap),
                       .dynamic_start = e->map.dynamic_start,
                       .threads = e->map.threads,
                       .modules = modules,
                       .module_count = e->modules.linked_count,
                       .linked_tls_size = e->modules.tls_size,
                       .debug_record = is_debuggable(e) ? &e->record : NULL};
    if (getrandom(&boot->canary, sizeof boot->canary, GRND_NONBLOCK) < 0)
        boot->canary = scramble(e->map.base);
    boot->canary <<= 8; /* a zero byte, so that a string function cannot copy it */

    abi_message message = {ABI_ENTER_INIT, (uintptr_t)boot, e->has_one_caller};
    oe_result_t result = cl_call(e, &message);
    free(modules);
    if (result == OE_OK)
        return cl_list_ecalls(e, (const abi_ecall *)message.first, message.second);
    if (result == OE_ENCLAVE_ABORTED)
        return result;
    e->never_started = true;
    if (result == OE_INVALID_PARAMETER)
        return cl_fail(result, "debug malloc does not understand the options '%s'", options);
    if (result == OE_UNEXPECTED)
        return cl_fail(result, "%s refuses what the host has told it", e->path);
    if (result == OE_FAILURE)
        return cl_fail(OE_OUT_OF_MEMORY, "%s cannot start: the host cannot map its pages", e->path);
    return cl_fail(result, "%s cannot start: its heap is too small for the environment", e->path);
}

bool cl_enclave_has_exited(const cloister_enclave_t *enclave, int *status)
{
    *status = enclave->exit_status;
    return enclave->has_exited;
}

oe_result_t cloister_create_enclave(const char *path, const cloister_config_t *config,
                                    cloister_enclave_t **enclave)
{
    cloister_config_t whole = CLOISTER_CONFIG_INIT;
    if (!path || !enclave)
        return cl_fail(OE_INVALID_PARAMETER, "cloister_create_enclave needs a path and a result");
    *enclave = NULL;
    if (config && config->struct_size < offsetof(cloister_config_t, options))
        return cl_fail(OE_INVALID_PARAMETER, "start the configuration from CLOISTER_CONFIG_INIT");
    if (config)
        memcpy(&whole, config, min_size(config->struct_size, sizeof whole));

    cloister_enclave_t *e = NULL;
    oe_result_t result = cl_enclave_load(path, &whole, &e);
    if (result != OE_OK)
        return result;
    result = cl_enclave_start(e, whole.options);
    if (result == OE_OK) {
        *enclave = e;
        return OE_OK;
    }
    char *cause = strdup(cloister_last_error());
    cloister_terminate_enclave(e);
    cl_set_error("%s", cause ? cause : "the enclave did not start");
    free(cause);
    return result;
}

static void record_memory_use(cloister_enclave_t *e)
{
    memory_use use = {.heap_size = e->map.heap.end - e->map.heap.start,
                      .heap_peak = e->heap_peak ? e->heap_peak - 1 : cl_touched_bytes(e->map.heap),
                      .stack_size = e->map.threads.stack_size,
                      .stack_peak = e->stack_peak,
                      .refused_size = e->refused_size,
                      .heap_peak_is_estimate = !e->heap_peak,
                      .pages = cl_pages_count(e)};
    cl_report_set_memory(e->report, &use);
    if (e->report->wants_regions)
        cl_report_set_regions(e->report, cl_describe_regions(e));
    for (size_t i = 0; i < min_size(use.pages.mistakes, MISTAKES_KEPT); i++)
        cl_report_add_mistake(e->report, cl_model_mistake(e->model, i));
}

static oe_result_t run_down(cloister_enclave_t *e, host_thread *thread)
{
    slot *last = &e->slots[0];
    last->holder = thread->tid;
    cl_enter(last, thread, &(abi_message){ABI_ENTER_FINISH, 0, 0}, false);
    cl_enclave_stop(e);
    cl_enclave_await_empty(e);

    /* Measured now, so that the leak check's own needs are left out. */
    for (size_t i = 0; i < e->slot_count; i++)
        if (e->slots[i].was_used)
            e->stack_peak = max_size(e->stack_peak, cl_stack_depth_used(e->slots[i].stack));
    abi_message message = {e->has_crashed ? ABI_ENTER_INSPECT : ABI_ENTER_CHECK, e->was_cut_short,
                           0};
    oe_result_t result = cl_enter(last, thread, &message, true);
    e->refused_size = message.second;
    if (e->has_crashed)
        return cl_fail(OE_ENCLAVE_ABORTED, "%s has crashed", e->path);
    if (message.first)
        cl_report_set_flag(e->report, "leaks_checked");
    if (e->has_lost_a_finding)
        return cl_fail(OE_OUT_OF_MEMORY, "the host had no memory for a finding of %s", e->path);
    return result == OE_MEMORY_LEAK ? cl_fail(result, "%s leaked memory", e->path) : result;
}

/* For a thread that cannot enter: no destructor runs, and nothing is checked. */
static oe_result_t abandon(cloister_enclave_t *e)
{
    cl_enclave_stop(e);
    cl_enclave_await_empty(e);
    cl_report_set_flag(e->report, "incomplete");
    return cl_fail(OE_OUT_OF_MEMORY, "out of memory preparing this thread to end %s", e->path);
}

/* A thread that is gone may have left any of the host's records half changed, so they stay. */
static oe_result_t let_go(cloister_enclave_t *e)
{
    cl_stop_following_forks(e);
    cl_withdraw_enclave(e);
    cl_signals_release();
    cl_layout_release(&e->map);
    return cl_say_aborted(e);
}

oe_result_t cloister_terminate_enclave(cloister_enclave_t *enclave)
{
    if (!enclave)
        return cl_fail(OE_INVALID_PARAMETER, "cloister_terminate_enclave needs an enclave");
    if (cl_call_in_progress(enclave, cl_this_thread))
        return cl_fail(OE_UNEXPECTED, "%s cannot be terminated from its own ocall", enclave->path);
    if (enclave->is_lost_in_fork)
        return let_go(enclave);
    oe_result_t result = OE_OK;
    if (!enclave->never_started) {
        host_thread *thread = cl_host_thread_attach();
        result = thread ? run_down(enclave, thread) : abandon(enclave);
        record_memory_use(enclave);
    }
    if (enclave->owns_report && cl_report_has_news(enclave->report))
        cloister_report_write_text(enclave->report, stderr);
    destroy(enclave);
    return result;
}

void *cloister_enclave_base(const cloister_enclave_t *enclave)
{
    return (void *)enclave->map.base;
}

size_t cloister_enclave_size(const cloister_enclave_t *enclave)
{
    return enclave->map.size;
}
