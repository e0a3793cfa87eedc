/* Usage: host ENCLAVE MODE. Linked with the creation hook wrapped. */
#include <cloister/host.h>
#include <openenclave/internal/debugrt/host.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>

static const char *mode;

static int is_mode(const char *name)
{
    return !strcmp(mode, name);
}

static void wait_for_debugger(void)
{
    puts("ready");
    fflush(stdout);
    getchar();
}

void __real_oe_debug_enclave_created_hook(const oe_debug_enclave_t *enclave);
void __wrap_oe_debug_enclave_created_hook(const oe_debug_enclave_t *enclave);

void __wrap_oe_debug_enclave_created_hook(const oe_debug_enclave_t *enclave)
{
    if (is_mode("between"))
        wait_for_debugger();
    __real_oe_debug_enclave_created_hook(enclave);
}

static void bounce(cloister_enclave_t *enclave, void *argument)
{
    cloister_call(enclave, "inner", argument);
}

static void damage_the_lists(void)
{
    static oe_debug_module_t module = {
        OE_DEBUG_MODULE_MAGIC, 1, &module, "/no/such\033[31m file", 18, 0, 0, 0};
    oe_debug_enclave_t *first = oe_debug_enclaves_list;
    if (is_mode("circular")) {
        first->next = first;
        first->modules = &module;
    } else if (is_mode("wild")) {
        first->next = (oe_debug_enclave_t *)0xfffffffffffffff8;
        first->path_length = -1ULL;
    } else if (is_mode("magic")) {
        first->magic++;
    } else if (is_mode("newer")) {
        oe_debugger_contract_version = 3;
    } else if (!is_mode("hidden")) {
        return;
    }
    wait_for_debugger();
}

int main(int argc, char **argv)
{
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    cloister_enclave_t *enclaves[2];
    mode = argv[argc - 1];
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);
    config.ocalls = &(cloister_ocall_t){"bounce", bounce};
    config.ocall_count = 1;
    config.heap_size = config.stack_size = 1 << 20;
    config.threads = 2;
    config.forbids_debugging = is_mode("hidden");
    int count = 1 + is_mode("twice");
    for (int i = 0; i < count; i++)
        if (cloister_create_enclave(argv[1], &config, &enclaves[i]) != OE_OK)
            return 1;
    damage_the_lists();
    if (is_mode("host-crash"))
        *(volatile int *)8 = 1; /* the host's crash */
    for (int i = 0; i < count; i++) {
        cloister_call(enclaves[i], "outer", (void *)mode);
        cloister_terminate_enclave(enclaves[i]);
    }
    puts("finished");
    return 0;
}
