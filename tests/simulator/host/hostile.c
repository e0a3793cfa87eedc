/* A host that lies. The link wraps some of the real one's functions. Usage: hostile SCENARIO
 * ENCLAVE */
#include "simulator/host/calls/call.h"
#include "simulator/host/calls/lifecycle.h"
#include "simulator/host/state/enclave.h"
#include "simulator/host/state/functions.h"
#include "simulator/host/state/host_thread.h"
#include "support/scenario.h"

#include <sys/mman.h>

static cloister_enclave_t *enclave;
static void (*forge)(abi_message **message);
static void (*in_ocall)(void);

oe_result_t __real_cl_call(cloister_enclave_t *e, abi_message *message);

oe_result_t __wrap_cl_call(cloister_enclave_t *e, abi_message *message)
{
    abi_message *sent = message;
    if (forge)
        forge(&sent);
    return __real_cl_call(e, sent);
}

static void out(cloister_enclave_t *e, void *argument)
{
    EXPECT(e == enclave && !argument);
    in_ocall();
}

static void load(void)
{
    static const cloister_ocall_t ocalls[] = {{"out", out}};
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    config.ocalls = ocalls;
    config.ocall_count = 1;
    EXPECT(cl_enclave_load(scenario_arguments[0], &config, &enclave) == OE_OK);
}

static char *start(void)
{
    char *secret;
    load();
    EXPECT(!cl_enclave_start(enclave, "") && !cloister_call(enclave, "find_secret", &secret));
    return secret;
}

static oe_result_t send(uint64_t operation, uint64_t first, uint64_t second)
{
    return cl_call(enclave, &(abi_message){operation, first, second});
}

static int lie_number;
static bool has_lied;

#define LIE(change) (number++ == lie_number ? (void)((change), has_lied = true) : (void)0)

static void lie_at_boot(abi_message **message)
{
    static char *environment[2];
    static const uint16_t needed[] = {2};
    abi_boot *boot = (abi_boot *)(*message)->first;
    abi_module *modules = (abi_module *)boot->modules;
    char *inside = (char *)boot->heap + 512 * KIB;
    int number = 0;
    if ((*message)->operation != ABI_ENTER_INIT)
        return;
    LIE(*message = memcpy(inside, *message, sizeof **message));
    LIE((*message)->first = (uintptr_t)memcpy(inside, boot, sizeof *boot));
    LIE((*message)->first = 0);
    LIE(boot->size = 8);
    LIE(boot->gate = (abi_function *)(uintptr_t)inside);
    LIE(boot->vdso = (uintptr_t)inside);
    LIE(boot->debug_record = inside);
    LIE(boot->name = inside);
    LIE(boot->options = inside);
    LIE(boot->environment = (char **)(void *)inside);
    LIE((environment[0] = inside, boot->environment = environment));
    LIE(boot->enclave_size = PAGE_BYTES);
    LIE(boot->enclave_size += PAGE_BYTES);
    LIE(boot->heap = enclave->map.base);
    LIE(boot->heap = align_down((uintptr_t)environment, PAGE_BYTES));
    LIE(boot->heap_size = -PAGE_BYTES);
    LIE(boot->loaded_heap_size = 2 * boot->heap_size);
    LIE(boot->loaded_heap_size = 0);
    LIE(boot->metadata = boot->heap);
    LIE(boot->dynamic_start = boot->heap);
    LIE(boot->threads.count = (uint64_t)1 << 60);
    LIE(boot->threads.count = 0);
    LIE(boot->threads.tls_size += PAGE_BYTES);
    LIE(boot->linked_tls_size = GIB);
    LIE(boot->module_count = 0);
    LIE(boot->module_count = 100000);
    LIE(boot->modules = memcpy(inside, modules, 2 * sizeof *modules));
    LIE(modules[0].base = modules[1].base);
    LIE(modules[1].base = modules[0].base);
    LIE(modules[1].base = align_down((uintptr_t)environment, PAGE_BYTES));
    LIE(modules[1].size = PAGE_BYTES);
    LIE(modules[1].size = GIB);
    LIE(modules[1].path = inside);
    LIE(modules[1].tls_offset = GIB);
    LIE(modules[0].tls_offset = 0);
    LIE(modules[0].needed = (const uint16_t *)(void *)inside);
    LIE(modules[0].needed = needed);
}

SCENARIO(every_lie_about_the_layout_is_refused)
{
    forge = lie_at_boot;
    for (has_lied = true; has_lied; lie_number++) {
        has_lied = false;
        load();
        oe_result_t result = cl_enclave_start(enclave, "");
        printf("lie %d: %s\n", lie_number, oe_result_str(result));
        EXPECT(result == (has_lied ? OE_UNEXPECTED : OE_OK));
        EXPECT(cloister_terminate_enclave(enclave) == OE_OK);
    }
    EXPECT(lie_number > 30);
}

static void enter_afresh(void)
{
    const call *c = cl_call_in_progress(enclave, cl_this_thread);
    void *stack = c->slot->shared->enclave_sp;
    address_range whole = c->slot->stack;
    c->slot->stack.end = align_down((uintptr_t)stack, 16);
    EXPECT(cl_enter(c->slot, cl_this_thread, &(abi_message){ABI_ENTER_FINISH, 0, 0}, false) ==
           OE_UNEXPECTED);
    c->slot->stack = whole;
}

SCENARIO(entries_out_of_turn_are_refused)
{
    load();
    for (uint64_t operation = ABI_ENTER_CALL; operation <= ABI_ENTER_INSPECT; operation++)
        if (operation != ABI_ENTER_NESTED_CALL)
            EXPECT(send(operation, 0, 0) == OE_UNEXPECTED);
    EXPECT(cl_enclave_start(enclave, "") == OE_OK);
    EXPECT(send(ABI_ENTER_INIT, (uintptr_t)&enclave->boot, 0) == OE_UNEXPECTED);
    EXPECT(send(ABI_ENTER_CALL, enclave->ecalls.count, 0) == OE_NOT_FOUND);

    slot *s = &enclave->slots[1];
    abi_message nested = {ABI_ENTER_NESTED_CALL, 0, 0};
    in_ocall = enter_afresh;
    EXPECT(cloister_call(enclave, "call_out", NULL) == OE_OK);
    /* The real host would start it where the thread waits, which is nowhere. */
    void *host_sp;
    uintptr_t own = get_thread_pointer();
    set_thread_pointer(enclave->method, s->thread_pointer);
    uint64_t result = cl_call_on_stack(&nested, enclave->entry, (void *)s->stack.end, &host_sp);
    set_thread_pointer(enclave->method, own);
    EXPECT(result == OE_UNEXPECTED);

    EXPECT(send(ABI_ENTER_FINISH, 0, 0) == OE_OK);
    EXPECT(cloister_call(enclave, "leak", NULL) == OE_ENCLAVE_ABORTED);
    EXPECT(send(ABI_ENTER_MAIN, 0, 0) == OE_ENCLAVE_ABORTED);
    EXPECT(send(ABI_ENTER_CHECK, 0, 0) == OE_OK);
    EXPECT(cloister_call(enclave, "leak", NULL) == OE_UNEXPECTED);
}

SCENARIO(only_a_thread_that_was_asked_for_is_run)
{
    int failed;
    char *secret = start();
    EXPECT(send(ABI_ENTER_THREAD, (uintptr_t)secret, 0) == OE_UNEXPECTED);
    EXPECT(!cloister_call(enclave, "use_a_thread", &failed) && !failed);
    for (size_t i = 0; i < enclave->slot_count; i++) /* the real one, a second time */
        EXPECT(send(ABI_ENTER_THREAD, enclave->slots[i].worker_argument, 0) == OE_UNEXPECTED);
    EXPECT(cloister_terminate_enclave(enclave) == OE_OK);
}

/* Text with no end, that runs up to the enclave's first byte. */
static char *at_the_edge(void)
{
    char *page = mmap((char *)enclave->map.base - PAGE_BYTES, PAGE_BYTES, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
    EXPECT(page != MAP_FAILED);
    return (char *)memset(page, 'x', PAGE_BYTES) + PAGE_BYTES - 4;
}

SCENARIO(messages_and_arguments_must_lie_outside)
{
    int status = -1;
    char *secret = start();
    EXPECT(cl_call(enclave, memcpy(secret + 16, &(abi_message){ABI_ENTER_FINISH, 0, 0}, 24)) ==
           OE_UNEXPECTED);
    EXPECT(cloister_run_main(enclave, 1, &secret, &status) == OE_UNEXPECTED);
    EXPECT(strstr(cloister_last_error(), "must lie outside"));
    EXPECT(cloister_run_main(enclave, 1, (char *[]){at_the_edge()}, &status) == OE_UNEXPECTED);
    EXPECT(cloister_run_main(enclave, 1, memcpy(secret + 16, &(char *){"x"}, 8), &status) ==
           OE_UNEXPECTED);
    EXPECT(send(ABI_ENTER_MAIN, (uint64_t)-1, (uintptr_t)scenario_arguments) == OE_UNEXPECTED);
    EXPECT(!cloister_run_main(enclave, 2, (char *[]){"wary", "right"}, &status) && !status);
}

static void expect_copies(char *theirs, oe_result_t of_string, oe_result_t of_bytes,
                          const char *seen)
{
    uintptr_t words[5] = {(uintptr_t)theirs, 0, 0, 0, UINTPTR_MAX};
    EXPECT(cloister_call(enclave, "copy", words) == OE_OK && !strcmp((char *)&words[4], seen));
    EXPECT(words[1] == of_string && words[2] == of_bytes && words[3] == of_bytes);
}

SCENARIO(copies_for_the_program_stay_outside)
{
    char *secret = start();
    expect_copies((char[8]){"1234567"}, OE_OK, OE_OK, "1234567");
    expect_copies((char[9]){"12345678"}, OE_BUFFER_TOO_SMALL, OE_OK, "1234567");
    expect_copies(secret, OE_INVALID_PARAMETER, OE_INVALID_PARAMETER, "");
    expect_copies(at_the_edge(), OE_INVALID_PARAMETER, OE_INVALID_PARAMETER, "");
    expect_copies(NULL, OE_INVALID_PARAMETER, OE_INVALID_PARAMETER, "");
}

/* Each access that the enclave makes to this page faults, is noted, and is single-stepped. */
static char *watched;
static unsigned char reads[PAGE_BYTES];
static void (*after_read)(size_t offset);
enum { TRAP_FLAG = 0x100 };

static void close_watched(bool is_closed)
{
    EXPECT(!mprotect(watched, PAGE_BYTES, is_closed ? PROT_NONE : PROT_READ | PROT_WRITE));
}

bool __real_cl_offer_exception(slot *s, crash *fault, greg_t *registers);

bool __wrap_cl_offer_exception(slot *s, crash *fault, greg_t *registers)
{
    static size_t offset;
    if (fault->signal == SIGTRAP) {
        if (after_read)
            after_read(offset);
    } else if ((offset = fault->address - (uintptr_t)watched) < PAGE_BYTES) {
        reads[offset] += !(fault->page_fault_flags & FAULT_WRITE);
    } else {
        return __real_cl_offer_exception(s, fault, registers);
    }
    close_watched(fault->signal == SIGTRAP);
    registers[REG_EFL] ^= TRAP_FLAG;
    return true;
}

static void make_watched(void)
{
    watched = mmap(NULL, PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    EXPECT(watched != MAP_FAILED);
}

static void move_boot_to_watched(abi_message **message)
{
    abi_boot *boot = memcpy(watched, (void *)(*message)->first, sizeof *boot);
    abi_module *modules = memcpy(boot + 1, boot->modules, 2 * sizeof *modules);
    modules[0].needed = memcpy(modules + 2, modules[0].needed, sizeof(uint16_t));
    boot->modules = modules;
    (*message)->first = (uintptr_t)boot;
    close_watched(true);
}

SCENARIO(structures_are_read_once)
{
    make_watched();
    load();
    forge = move_boot_to_watched;
    EXPECT(cl_enclave_start(enclave, "") == OE_OK);
    size_t size = sizeof(abi_boot) + 2 * sizeof(abi_module);
    for (size_t i = 0; i < PAGE_BYTES; i++)
        EXPECT(reads[i] == (i < size ? i % 8 == 0 : i < size + sizeof(uint16_t)));

    /* The host's own look at a message comes before the thread is inside. */
    void *secret;
    void *host_sp;
    slot *s = &enclave->slots[1];
    close_watched(false);
    memset(reads, 0, sizeof reads);
    *(abi_message *)(void *)watched =
        (abi_message){ABI_ENTER_CALL, cl_function_find(&enclave->ecalls, "find_secret")->index,
                      (uintptr_t)&secret};
    call c = {.slot = s, .thread = cl_this_thread};
    cl_this_thread->innermost = &c;
    s->is_inside = true;
    close_watched(true);
    set_thread_pointer(enclave->method, s->thread_pointer);
    uint64_t result = cl_call_on_stack((abi_message *)(void *)watched, enclave->entry,
                                       (void *)s->stack.end, &host_sp);
    set_thread_pointer(enclave->method, c.thread->thread_pointer);
    EXPECT(result == OE_OK && enclave_holds(enclave, (uintptr_t)secret));
    for (size_t i = 0; i < PAGE_BYTES; i++)
        EXPECT(reads[i] == (i < sizeof(abi_message) && i % 8 == 0));
}

enum { TEXT = 64 };
static char *swapped_in;

static void lengthen_text(size_t offset)
{
    if (offset >= TEXT && !watched[offset])
        memset(watched + TEXT, 'x', 2000);
}

static void swap_pointer(size_t offset)
{
    if (!offset)
        memcpy(watched, &swapped_in, sizeof swapped_in);
}

SCENARIO(arguments_that_change_under_the_copy_are_refused)
{
    void (*const changes[])(size_t) = {lengthen_text, swap_pointer};
    swapped_in = start();
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        int status;
        make_watched();
        /* NOLINTNEXTLINE(bugprone-not-null-terminated-result): the page is zero */
        *(char **)(void *)watched = memcpy(watched + TEXT, "long enough", 11);
        after_read = changes[i];
        close_watched(true);
        EXPECT(cloister_run_main(enclave, 1, (char **)(void *)watched, &status) == OE_UNEXPECTED);
    }
}

void __wrap_cl_resolver_name_frame(resolver *r, frame f, char *lines, size_t size)
{
    EXPECT(r && f);
    memset(lines, 'x', size);
}

SCENARIO(a_description_with_no_end_gets_one)
{
    size_t length = 0;
    start();
    EXPECT(!cloister_call(enclave, "longest_word_of_report", &length));
    EXPECT(length == ABI_DESCRIPTION_SIZE - 1);
}

SCENARIO(a_module_that_changes_after_its_check_is_refused)
{
    char error[2000];
    start();
    EXPECT(!cloister_call(enclave, "load", error) && !*error);
    EXPECT(!cloister_call(enclave, "load_while_the_file_changes", error) &&
           strstr(error, "changed"));
    EXPECT(cloister_terminate_enclave(enclave) == OE_OK);
}

static void force_a_debug_record(abi_message **message)
{
    if ((*message)->operation == ABI_ENTER_INIT)
        ((abi_boot *)(*message)->first)->debug_record = watched;
}

SCENARIO(print_whether_the_debug_record_is_used)
{
    char error[2000];
    make_watched();
    close_watched(true);
    forge = force_a_debug_record;
    start();
    EXPECT(!cloister_call(enclave, "load", error) && !*error);
    puts(reads[0] ? "used" : "ignored");
}
