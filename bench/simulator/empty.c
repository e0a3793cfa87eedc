#include <cloister/enclave.h>

CLOISTER_ECALL(empty, argument)
{
}
