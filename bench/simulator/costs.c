/* Prints the nanoseconds that one thing takes:
 *     costs ENCLAVE getppid | call | create HEAP_BYTES */
#include "clock.h"

#include <cloister/host.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void require(oe_result_t result)
{
    if (result != OE_OK) {
        fprintf(stderr, "costs: %s\n", cloister_last_error());
        exit(1);
    }
}

static double time_creation(const char *path, size_t heap_size)
{
    enum { ROUNDS = 50 };
    cloister_config_t config = CLOISTER_CONFIG_INIT;
    config.heap_size = heap_size;
    double total = 0;
    for (int i = 0; i < ROUNDS; i++) {
        cloister_enclave_t *enclave;
        double start = nanoseconds();
        require(cloister_create_enclave(path, &config, &enclave));
        total += nanoseconds() - start;
        require(cloister_terminate_enclave(enclave));
    }
    return total / ROUNDS;
}

static double time_calls(const char *path, int into_enclave)
{
    enum { ROUNDS = 300000 };
    cloister_enclave_t *enclave;
    require(cloister_create_enclave(path, NULL, &enclave));
    double start = nanoseconds();
    for (int i = 0; i < ROUNDS; i++) {
        if (into_enclave)
            require(cloister_call(enclave, "empty", NULL));
        else
            getppid();
    }
    double each = (nanoseconds() - start) / ROUNDS;
    require(cloister_terminate_enclave(enclave));
    return each;
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    printf("%f\n", argc > 3 ? time_creation(argv[1], strtoull(argv[3], NULL, 10))
                            : time_calls(argv[1], !strcmp(argv[2], "call")));
    return 0;
}
