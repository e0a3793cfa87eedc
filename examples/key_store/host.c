/* An honest host for store.c. */
#include "store.h"

#include <cloister/host.h>
#include <inttypes.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    cloister_enclave_t *enclave;
    if (argc != 2 || cloister_create_enclave(argv[1], NULL, &enclave) != OE_OK) {
        fprintf(stderr, "%s\n", argc != 2 ? "usage: host ENCLAVE" : cloister_last_error());
        return 1;
    }
    struct import request = {6, "secret"};
    struct status status = {0};
    uint64_t uses = 0;
    cloister_call(enclave, "open_store", NULL);
    cloister_call(enclave, "import_key", &request);
    cloister_call(enclave, "get_status", &status);
    cloister_call(enclave, "close_store", &uses);
    printf("open: %d, uses: %" PRIu64 "\n", status.is_open, uses);
    return cloister_terminate_enclave(enclave) != OE_OK;
}
