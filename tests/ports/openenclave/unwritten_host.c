/* Calls each function of unwritten_enclave.c. With a second argument they are first fixed. */
#include "unwritten.h"

#include <stdlib.h>
#include <string.h>

enum { TYPE_SGX = 2, FLAG_DEBUG = 1, FLAG_SIMULATE = 2 };

int oe_create_unwritten_enclave(const char *path, int type, unsigned flags, const void *settings,
                                unsigned setting_count, void **enclave);
int oe_terminate_enclave(void *enclave);
int fix(void *enclave);
int answer(void *enclave, int *result, int question, char *name, struct reply *out);
int answer_by_value(void *enclave, struct reply *result);
int store(void *enclave, struct reply *out);
int describe(void *enclave, char *first, char *text);
int list_all(void *enclave, struct list *all);
int print(void *enclave);
int tell(void *enclave);
int decide(void *enclave, int *result, const char *text);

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
    void *e;
    if (oe_create_unwritten_enclave(argv[1], TYPE_SGX, FLAG_DEBUG | FLAG_SIMULATE, NULL, 0, &e))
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
