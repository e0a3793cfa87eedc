/* An enclave that answers calls and makes one of its own. host.c loads it. */
#include <cloister/enclave.h>
#include <stdio.h>

CLOISTER_ECALL(greet, argument)
{
    static int visitors;
    char name[50];
    char greeting[100];
    /* The host could point at the enclave's own secrets, or change the name while it is read. */
    if (cloister_copy_string_from_host(name, sizeof name, argument) == OE_INVALID_PARAMETER)
        return;
    snprintf(greeting, sizeof greeting, "Hello, %s. You are visitor %d.", name, ++visitors);
    cloister_call_host("show", greeting);
}
