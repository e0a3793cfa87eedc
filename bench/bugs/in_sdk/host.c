/* host ENCLAVE bug|twin NAME */
#include "bugs_u.h"

int main(int count, char **words)
{
    oe_enclave_t *enclave;
    int status = 2;
    if (count != 4 ||
        oe_create_bugs_enclave(words[1], OE_ENCLAVE_TYPE_SGX,
                               OE_ENCLAVE_FLAG_DEBUG | OE_ENCLAVE_FLAG_SIMULATE, NULL, 0, &enclave))
        return 2;
    try_case(enclave, &status, words[2], words[3]);
    return oe_terminate_enclave(enclave) ? 2 : status;
}
