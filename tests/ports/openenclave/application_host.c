/* host [ENCLAVE ACTION]...: creates them all, calls each, and then terminates them. */
#include "application_u.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void send_bytes(const void *bytes, size_t size)
{
    (void)bytes, (void)size;
}

void get_bytes(void *bytes, size_t size)
{
    memset(bytes, 'h', size);
}

static oe_enclave_t *enclaves[8];

static void call(oe_enclave_t *enclave, const char *name)
{
    char first[16] = "first", second[16] = "second", answer[16] = "", both[16] = "abc";
    int result = -1;
    oe_result_t status =
        act(enclave, &result, name, first, second, &(struct bundle){16, second}, answer, both);
    printf("%s %d %s %s\n", oe_result_str(status), result, answer, both);
}

static void *call_first(void *name)
{
    call(enclaves[0], name);
    return NULL;
}

/* The caller is still inside, so the new thread gets another TCS. */
void send_string(const char *string)
{
    pthread_t thread;
    if (*string == '!' && !pthread_create(&thread, NULL, call_first, (void *)(string + 1)))
        pthread_join(thread, NULL);
}

int main(int count, char **words)
{
    for (int i = 1; i < count; i += 2)
        if (oe_create_application_enclave(words[i], OE_ENCLAVE_TYPE_SGX,
                                          OE_ENCLAVE_FLAG_DEBUG | OE_ENCLAVE_FLAG_SIMULATE, NULL, 0,
                                          &enclaves[i / 2]))
            return 2;
    pthread_t other;
    if (getenv("TWO_THREADS") && pthread_create(&other, NULL, call_first, words[2]))
        return 2;
    for (int i = 1; i < count; i += 2)
        call(enclaves[i / 2], words[i + 1]);
    if (getenv("HOST_BUG")) {
        char *volatile block = malloc(8);
        block[8] = 1;
        free(block);
    }
    for (int i = 1; i < count && !getenv("NO_TERMINATION"); i += 2)
        printf("terminate %s\n", oe_result_str(oe_terminate_enclave(enclaves[i / 2])));
    return 0;
}
