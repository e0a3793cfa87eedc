/* debugged_host ACTION ENCLAVE...: loads them all, and then calls each in turn. */
#include <stdio.h>

enum { TYPE_SGX = 2, FLAG_DEBUG = 1, FLAG_SIMULATE = 2, MOST_ENCLAVES = 4 };

int oe_create_app_enclave(const char *path, int type, unsigned flags, const void *settings,
                          unsigned setting_count, void **enclave);
int act(void *enclave, int *result, const char *name);
int oe_terminate_enclave(void *enclave);

static __attribute__((noinline)) void all_loaded(void)
{
    puts("loaded");
}

int main(int argc, char **argv)
{
    void *enclaves[MOST_ENCLAVES];
    int count = argc - 2, result;
    if (count > MOST_ENCLAVES)
        return 2;
    for (int i = 0; i < count; i++)
        if (oe_create_app_enclave(argv[2 + i], TYPE_SGX, FLAG_DEBUG | FLAG_SIMULATE, NULL, 0,
                                  &enclaves[i]))
            return 2;
    all_loaded();
    for (int i = 0; i < count; i++) {
        act(enclaves[i], &result, argv[1]);
        oe_terminate_enclave(enclaves[i]);
    }
    puts("finished");
    return 0;
}
