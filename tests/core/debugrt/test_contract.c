/* The hooks here replace the library's weak ones, and look at the lists as a debugger would. */
#include "support/unit.h"

#include <openenclave/internal/debugrt/host.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>

_Static_assert(sizeof(oe_debug_enclave_t) == 88 && offsetof(oe_debug_enclave_t, modules) == 80, "");
_Static_assert(sizeof(oe_debug_module_t) == 64 && offsetof(oe_debug_module_t, enclave) == 56, "");
_Static_assert(sizeof(oe_debug_thread_binding_t) == 48, "");

static char events[16];

static void note(char event)
{
    events[strlen(events)] = event;
}

void oe_debug_enclave_created_hook(const oe_debug_enclave_t *enclave)
{
    note(oe_debug_enclaves_list == enclave ? 'E' : '?');
}

void oe_debug_enclave_terminated_hook(const oe_debug_enclave_t *enclave)
{
    note(oe_debug_enclaves_list != enclave ? 'e' : '?');
}

void oe_debug_module_loaded_hook(oe_debug_module_t *module)
{
    note(module->enclave->modules == module ? 'M' : '?');
}

void oe_debug_module_unloaded_hook(oe_debug_module_t *module)
{
    note(module->enclave->modules != module ? 'm' : '?');
}

static oe_debug_enclave_t enclave_with(uint64_t flags)
{
    memset(events, 0, sizeof events);
    return (oe_debug_enclave_t){.magic = OE_DEBUG_ENCLAVE_MAGIC, .version = 2, .flags = flags};
}

TEST(lists_change_before_the_hooks_run)
{
    oe_debug_enclave_t enclave = enclave_with(OE_DEBUG_ENCLAVE_MASK_DEBUG);
    oe_debug_module_t module = {.magic = OE_DEBUG_MODULE_MAGIC, .enclave = &enclave};
    for (int i = 0; i < 2; i++)
        assert_true(!oe_debug_notify_enclave_created(&enclave) &&
                    !oe_debug_notify_module_loaded(&module));
    assert_true(!enclave.next && !module.next && oe_debugger_contract_version == 2);
    assert_true(!oe_debug_notify_module_unloaded(&module) &&
                !oe_debug_notify_enclave_terminated(&enclave));
    assert_int_equal(oe_debug_notify_module_unloaded(&module), OE_NOT_FOUND);
    assert_int_equal(oe_debug_notify_enclave_terminated(&enclave), OE_NOT_FOUND);
    assert_string_equal(events, "EMEMme");
}

TEST(a_module_that_names_no_enclave_goes_to_the_one_that_holds_it)
{
    oe_debug_enclave_t enclave = enclave_with(OE_DEBUG_ENCLAVE_MASK_DEBUG);
    oe_debug_module_t module = {.magic = OE_DEBUG_MODULE_MAGIC, .base_address = events + 8};
    enclave.base_address = events;
    enclave.size = 8;
    assert_false(oe_debug_notify_enclave_created(&enclave));
    assert_int_equal(oe_debug_notify_module_loaded(&module), OE_INVALID_PARAMETER);
    enclave.size = 9;
    assert_true(!oe_debug_notify_module_loaded(&module) && enclave.modules == &module);
    assert_true(!oe_debug_notify_module_unloaded(&module) &&
                !oe_debug_notify_enclave_terminated(&enclave));
    assert_string_equal(events, "EMme");
}

TEST(only_sound_debug_enclaves_are_listed)
{
    oe_debug_enclave_t enclave = enclave_with(OE_DEBUG_ENCLAVE_MASK_SIMULATE);
    oe_debug_module_t module = {.magic = OE_DEBUG_MODULE_MAGIC, .enclave = &enclave};
    assert_true(!oe_debug_notify_enclave_created(&enclave) &&
                !oe_debug_notify_module_loaded(&module));
    assert_true(!oe_debug_enclaves_list && !enclave.modules);
    assert_true(!oe_debug_notify_module_unloaded(&module) &&
                !oe_debug_notify_enclave_terminated(&enclave));
    enclave.magic++;
    assert_int_equal(oe_debug_notify_enclave_created(&enclave), OE_INVALID_PARAMETER);
    assert_int_equal(oe_debug_notify_module_loaded(&module), OE_INVALID_PARAMETER);
    assert_int_equal(oe_debug_notify_module_loaded(NULL), OE_INVALID_PARAMETER);
    assert_string_equal(events, "");
}

TEST(bindings_nest)
{
    oe_debug_enclave_t enclave = enclave_with(OE_DEBUG_ENCLAVE_MASK_DEBUG);
    struct _sgx_tcs *tcs = (struct _sgx_tcs *)events;
    assert_true(!oe_debug_push_thread_binding(&enclave, tcs) &&
                !oe_debug_push_thread_binding(&enclave, tcs));
    const oe_debug_thread_binding_t *inner = oe_debug_thread_bindings_list;
    assert_true(inner->magic == OE_DEBUG_THREAD_BINDING_MAGIC &&
                inner->thread_id == pthread_self());
    assert_true(inner->enclave == &enclave && inner->tcs == tcs && inner->next);
    assert_true(!oe_debug_pop_thread_binding() && !oe_debug_pop_thread_binding() &&
                !oe_debug_thread_bindings_list);
    assert_int_equal(oe_debug_pop_thread_binding(), OE_NOT_FOUND);
}

static oe_debug_enclave_t stepped[3];
static volatile sig_atomic_t steps;
static volatile sig_atomic_t broken_walks;

/* The first is listed throughout, at the far end. */
static void walk(int number)
{
    const oe_debug_enclave_t *e = oe_debug_enclaves_list;
    for (int left = 3; left && e && e != stepped; left--)
        e = e->next;
    broken_walks += e != stepped || e->next;
    steps += number == SIGTRAP;
}

static __attribute__((noinline)) void toggle_single_step(void)
{
    __asm__ volatile("pushf; xorq $0x100, (%%rsp); popf" ::: "cc", "memory");
}

TEST(lists_are_walkable_at_every_instruction)
{
    for (size_t i = 0; i < 3; i++)
        stepped[i] = enclave_with(OE_DEBUG_ENCLAVE_MASK_DEBUG);
    oe_debug_notify_enclave_created(&stepped[0]);
    signal(SIGTRAP, walk);
    toggle_single_step();
    oe_debug_notify_enclave_created(&stepped[1]);
    oe_debug_notify_enclave_created(&stepped[2]);
    oe_debug_notify_enclave_terminated(&stepped[1]);
    oe_debug_notify_enclave_terminated(&stepped[2]);
    toggle_single_step();
    assert_true(steps > 100 && !broken_walks);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_change_before_the_hooks_run),
        cmocka_unit_test(a_module_that_names_no_enclave_goes_to_the_one_that_holds_it),
        cmocka_unit_test(only_sound_debug_enclaves_are_listed),
        cmocka_unit_test(bindings_nest),
        cmocka_unit_test(lists_are_walkable_at_every_instruction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
