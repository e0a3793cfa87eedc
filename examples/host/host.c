/* A host of your own. docs/simulator.md has the lines that build and run it. */
#include <cloister/host.h>
#include <stdio.h>

static void show(cloister_enclave_t *enclave, void *text)
{
    (void)enclave;
    puts(text);
}

int main(int argc, char **argv)
{
    static const cloister_ocall_t ocalls[] = {{"show", show}};
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    config.ocalls = ocalls;
    config.ocall_count = 1;

    cloister_enclave_t *enclave;
    if (cloister_create_enclave(argc > 1 ? argv[1] : "greeter.enclave", &config, &enclave)) {
        fprintf(stderr, "host: %s\n", cloister_last_error());
        return 1;
    }
    for (int i = 2; i < argc; i++)
        if (cloister_call(enclave, "greet", argv[i]) != OE_OK)
            fprintf(stderr, "host: %s\n", cloister_last_error());

    oe_result_t result = cloister_terminate_enclave(enclave);
    printf("terminated: %s\n", oe_result_str(result));
    return result != OE_OK;
}
