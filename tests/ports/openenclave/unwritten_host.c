/* Calls each function of unwritten_enclave.c. With a second argument they are first fixed. */
#include "unwritten_u.h"

#include <stdlib.h>
#include <string.h>

void hear(const struct reply *in)
{
    (void)in;
}

void hear_bytes(const void *bytes, size_t size)
{
    (void)bytes, (void)size;
}

int fill(void *bytes, size_t size, const char *text)
{
    memset(bytes, text[0], size);
    return (int)size;
}

int main(int argc, char **argv)
{
    oe_enclave_t *e;
    if (oe_create_unwritten_enclave(argv[1], OE_ENCLAVE_TYPE_SGX,
                                    OE_ENCLAVE_FLAG_DEBUG | OE_ENCLAVE_FLAG_SIMULATE, NULL, 0, &e))
        return 1;
    struct reply replies[3];
    char name[12];
    int result;
    int failed = argc > 2 && fix(e);
    failed |= answer(e, &result, 1, name, &replies[0]); /* the out parameter */
    if (argc <= 2) /* in registers a structure loses its padding, so this has no twin */
        failed |= answer_by_value(e, &replies[1]); /* the result */
    failed |= store(e, &replies[2]);               /* the store */
    char text[40];
    struct list all = {0};
    failed |= describe(e, name, text); /* the second parameter */
    failed |= list_all(e, &all);       /* the deep copy */
    free(all.bytes);
    failed |= print(e);
    failed |= tell(e);
    failed |= decide(e, &result, "text");
    return failed || oe_terminate_enclave(e);
}
