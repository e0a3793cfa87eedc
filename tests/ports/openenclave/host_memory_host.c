/* host ENCLAVE CALL...: makes each call with a request, after one of `turn`. */
#include "core/permcheck/hostmemory/request.h"

#include <stdlib.h>
#include <string.h>

enum { TYPE_SGX = 2, FLAG_DEBUG = 1, FLAG_SIMULATE = 2 };

struct list {
    size_t count;
    int *items;
};

struct lists {
    size_t count;
    struct list *each;
};

int oe_create_app_enclave(const char *path, int type, unsigned flags, const void *settings,
                          unsigned setting_count, void **enclave);
int act(void *enclave, int *result, const char *name, void *argument);
int turn(void *enclave, const char *from, char *to, char *both, size_t size, char *text,
         struct list *list);
int oe_terminate_enclave(void *enclave);

int host_last(struct lists *lists)
{
    return lists->each[1].items[1];
}

int host_turn(const char *from, char *to, char *both, size_t size, char *text)
{
    memcpy(to, both, size);
    memcpy(both, from, size);
    return text[0]++;
}

int main(int argc, char **argv)
{
    static request r = {.size = 6, .text = "hello"};
    char to[4];
    char both[4] = "two";
    char text[] = "a";
    struct list list;
    void *enclave;
    if (oe_create_app_enclave(argv[1], TYPE_SGX, FLAG_DEBUG | FLAG_SIMULATE, NULL, 0, &enclave) ||
        turn(enclave, "one", to, both, sizeof to, text, &list) || strcmp(to, "two") != 0 ||
        strcmp(both, "one") != 0 || text[0] != 'b' || list.items[1] != 7)
        return 2;
    free(list.items);
    for (int i = 2, failed; i < argc; i++)
        if (act(enclave, &failed, argv[i], &r) || failed)
            return 3;
    return oe_terminate_enclave(enclave);
}
