/* Runs an enclave's main, as the command does. */
#include <cloister/host.h>

int main(int argc, char **argv)
{
    cloister_enclave_t *enclave;
    int status;
    if (argc != 2 || cloister_create_enclave(argv[1], NULL, &enclave) ||
        cloister_run_main(enclave, 1, argv + 1, &status))
        return 2;
    return cloister_terminate_enclave(enclave) ? 3 : status;
}
