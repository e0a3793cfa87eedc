/* host REPORT ENCLAVE STEP...: takes each step, and writes the findings as JSON. A step is a call,
 * which gets a request in the heap, or PLACE:CALL, or `+PATH` to go on with another enclave. */
#include "request.h"

#include <cloister/host.h>
#include <cloister/report.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { THREADS = 4, CALLS = 700, MOST_ENCLAVES = 4 };

static cloister_enclave_t *enclaves[MOST_ENCLAVES];
static size_t count;
static cloister_config_t config = CLOISTER_CONFIG_INIT;
static request global;

static void require(oe_result_t result)
{
    if (result != OE_OK) {
        fprintf(stderr, "%s\n", cloister_last_error());
        exit(2);
    }
}

static request *fill(request *r)
{
    *r = (request){.size = 6, .text = "hello"};
    return r;
}

static void call(const char *name, request *r)
{
    require(cloister_call(enclaves[count - 1], name, r));
}

static void call_back(cloister_enclave_t *enclave, void *argument)
{
    request *r = argument;
    for (int i = 0; i < 2; i++)
        require(cloister_call(enclave, r->kind ? "inner_unchecked" : "checks_first", r));
}

static request *map_at(void *address)
{
    return fill(mmap(address, sizeof(request), PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | (address ? MAP_FIXED : 0), -1, 0));
}

static void map_now(cloister_enclave_t *enclave, void *place)
{
    (void)enclave;
    *(request **)place = map_at(NULL);
}

static void *call_often(void *name)
{
    for (int i = 0; i < CALLS; i++)
        call(name, &global);
    return NULL;
}

static void call_from_threads(char *name)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, call_often, name);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

static request *where_the_last_enclave_was(void)
{
    void *base = cloister_enclave_base(enclaves[--count]);
    require(cloister_terminate_enclave(enclaves[count]));
    return map_at(base);
}

static request *inside_the_enclave(request *r)
{
    call("tells_an_address", r);
    return (request *)r->total;
}

static void take_step(char *step, request *in_heap)
{
    request on_stack;
    char *name = strchr(step, ':');
    if (*step == '+')
        require(cloister_create_enclave(step + 1, &config, &enclaves[count++]));
    else if (!name)
        call(step, in_heap);
    else if (!strncmp(step, "threads:", 8))
        call_from_threads(name + 1);
    else if (!strncmp(step, "stack:", 6))
        call(name + 1, fill(&on_stack));
    else if (!strncmp(step, "inward:", 7))
        call(name + 1, inside_the_enclave(in_heap));
    else if (!strncmp(step, "global:", 7))
        call(name + 1, &global);
    else
        call(name + 1, !strncmp(step, "vacated:", 8) ? where_the_last_enclave_was() : map_at(NULL));
}

int main(int argc, char **argv)
{
    static const cloister_ocall_t ocalls[] = {{"call_back", call_back}, {"map_now", map_now}};
    config.ocalls = ocalls;
    config.ocall_count = 2;
    config.report = cloister_report_create();
    fill(&global);
    require(cloister_create_enclave(argv[2], &config, &enclaves[count++]));
    request *in_heap = fill(malloc(sizeof *in_heap));
    for (int i = 3; i < argc; i++)
        take_step(argv[i], in_heap);
    free(in_heap);
    while (count)
        require(cloister_terminate_enclave(enclaves[--count]));
    FILE *json = fopen(argv[1], "w");
    require(cloister_report_write_json(config.report, json));
    cloister_report_destroy(config.report);
    return fclose(json);
}
