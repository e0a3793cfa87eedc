/* An enclave that answers calls and makes one of its own. host.c loads it. */
#include <cloister/enclave.h>
#include <stdio.h>

CLOISTER_ECALL(greet, name)
{
    static int visitors;
    char greeting[100];
    snprintf(greeting, sizeof greeting, "Hello, %s. You are visitor %d.", (char *)name, ++visitors);
    cloister_call_host("show", greeting);
}
