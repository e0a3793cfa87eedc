/* The enclave that hostile.c and failing.c are hosts to. It links against one module, and loads
 * the one that $LOADED names. */
#include <cloister/enclave.h>
#include <dlfcn.h>
#include <elf.h>
#include <openenclave/debugmalloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/types.h>

static char secret[64] = "secret";
static bool swaps_headers;

int main(int argc, char **argv)
{
    return argc == 2 && !strcmp(argv[1], "right") ? 0 : 1;
}

CLOISTER_ECALL(find_secret, result)
{
    *(void **)result = secret;
}

CLOISTER_ECALL(call_out, argument)
{
    cloister_call_host("out", argument);
}

static void *do_nothing(void *argument)
{
    return argument;
}

CLOISTER_ECALL(use_a_thread, result)
{
    pthread_t thread;
    *(int *)result = pthread_create(&thread, NULL, do_nothing, NULL) || pthread_join(thread, NULL);
}

/* Answers with the three results, and the string. */
CLOISTER_ECALL(copy, argument)
{
    uintptr_t *words = argument;
    char *theirs = (char *)words[0];
    char ours[8] = "";
    words[1] = cloister_copy_string_from_host((char *)&words[4], 8, theirs);
    words[2] = cloister_copy_from_host(ours, theirs, sizeof ours);
    words[3] = cloister_copy_to_host(theirs, ours, sizeof ours);
}

CLOISTER_ECALL(longest_word_of_report, result)
{
    uint64_t count;
    char *report;
    oe_debug_malloc_tracking_start();
    void *volatile block = malloc(1);
    if (oe_debug_malloc_tracking_report(&count, &report) == OE_OK)
        *(size_t *)result = strspn(strchr(report, 'x'), "x");
    free(report);
    free(block);
}

/* Answers with dlerror's text, or none. */
CLOISTER_ECALL(load, result)
{
    void *module = dlopen(getenv("LOADED"), RTLD_NOW);
    const char *error = module && dlsym(module, "next_number") ? "" : dlerror();
    memcpy(result, error, strlen(error) + 1);
    if (module)
        dlclose(module);
}

ssize_t __real_pread(int file, void *to, size_t size, off_t offset);

/* As a host would that serves the checks one file, and the copy another. */
ssize_t __wrap_pread(int file, void *to, size_t size, off_t offset)
{
    ssize_t got = __real_pread(file, to, size, offset);
    if (swaps_headers && !offset && size > sizeof(Elf64_Ehdr))
        ((Elf64_Phdr *)((Elf64_Ehdr *)to + 1))[1].p_memsz += 1 << 30;
    return got;
}

CLOISTER_ECALL(load_while_the_file_changes, result)
{
    swaps_headers = true;
    load(result);
}

CLOISTER_ECALL(leak, argument)
{
    static void *volatile kept;
    kept = malloc(sizeof kept);
}
