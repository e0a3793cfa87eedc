/* Usage: plain_host ENCLAVE ARGUMENTS. Runs its main, with every setting at its default. */
#include <cloister/host.h>
#include <sys/prctl.h>

int main(int argc, char **argv)
{
    cloister_enclave_t *enclave;
    int status = 1;
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);
    if (argc < 2 || cloister_create_enclave(argv[1], NULL, &enclave) != OE_OK)
        return 1;
    cloister_run_main(enclave, argc - 1, argv + 1, &status);
    cloister_terminate_enclave(enclave);
    return status;
}
