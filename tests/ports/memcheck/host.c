/* Calls each function of enclave.c. With a second argument they are first told to be correct. */
#include <cloister/host.h>
#include <stdlib.h>
#include <string.h>

static volatile int sink;

static void ignore(cloister_enclave_t *enclave, void *argument)
{
    (void)enclave, (void)argument;
}

static void read_64(cloister_enclave_t *enclave, void *bytes)
{
    (void)enclave;
    for (int i = 0; i < 64; i++)
        if (((char *)bytes)[i]) /* the host's use */
            sink++;
}

static void read_64_through(cloister_enclave_t *enclave, void *pointer)
{
    read_64(enclave, *(void **)pointer);
}

static void write_8(cloister_enclave_t *enclave, void *bytes)
{
    (void)enclave;
    memset(bytes, 1, 8);
}

/* Leaves many unwritten runs of the host's own. */
static void litter(cloister_enclave_t *enclave, void *argument)
{
    static char copy[4000];
    (void)enclave, (void)argument;
    char *volatile block = malloc(sizeof copy);
    for (size_t i = 0; i < sizeof copy; i += 16)
        block[i] = 1;
    memcpy(copy, block, sizeof copy);
    free(block);
}

int main(int argc, char **argv)
{
    cloister_ocall_t ocalls[] = {{"ignore", ignore},
                                 {"litter", litter},
                                 {"read_64", read_64},
                                 {"read_64_through", read_64_through},
                                 {"write_8", write_8}};
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    config.ocalls = ocalls;
    config.ocall_count = sizeof ocalls / sizeof *ocalls;
    cloister_enclave_t *e;
    if (cloister_create_enclave(argv[1], &config, &e))
        return 1;
    long local[4][2];
    void *block = malloc(5000);
    void *inside = (char *)block + 4000;
    unsigned failed = argc > 2 && cloister_call(e, "fix", NULL);
    failed |= cloister_call(e, "copies", local[0]);
    failed |= cloister_call(e, "stores_anywhere", &inside); /* the call */
    /* Its seventh call is not followed by a search of all memory. */
    for (int i = 0; i < 7; i++) {
        void *target = i < 6 ? cloister_enclave_base(e) : block;
        failed |= cloister_call(e, "stores_after_a_check", &target);
    }
    failed |= cloister_call(e, "stores_at_its_argument", local[1]);
    failed |= cloister_call(e, "hands_over_a_block", NULL);
    failed |= cloister_call(e, "hands_over_a_variable", NULL);
    failed |= cloister_call(e, "hands_over_a_small_tag", NULL);
    failed |= cloister_call(e, "hands_over_a_pointer", NULL);
    failed |= cloister_call(e, "is_innocent", local[2]);
    free(block);
    return failed || cloister_terminate_enclave(e);
}
