/* sized WHAT COUNT [MODULE...]: uses that much of something, and says how far it got. POINTERS sets
 * the size of the image. */
#include <cloister/enclave.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef POINTERS
#define QUOTE(number) #number
#define TEXT(number) QUOTE(number)
__asm__(".pushsection .data.table, \"awR\"\n.rept " TEXT(POINTERS) "\n.quad .\n.endr\n.popsection");
#endif

static pthread_rwlock_t start_line = PTHREAD_RWLOCK_INITIALIZER;

static void *wait_for_the_rest(void *unused)
{
    void *volatile block = malloc(100);
    pthread_rwlock_rdlock(&start_line);
    pthread_rwlock_unlock(&start_line);
    free(block);
    return unused;
}

/* Counts main. */
static long use_threads(long count)
{
    static pthread_t threads[5000];
    long started = 0;
    pthread_rwlock_wrlock(&start_line);
    while (started + 1 < count && !pthread_create(&threads[started], NULL, wait_for_the_rest, NULL))
        started++;
    pthread_rwlock_unlock(&start_line);
    for (long i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    return started + 1;
}

static long add_threads(long count)
{
    oe_result_t result = OE_OK;
    long added = 0;
    while (added < count && (result = cloister_add_thread(NULL)) == OE_OK)
        added++;
    puts(oe_result_str(result));
    return added;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static long descend(long depth)
{
    void *volatile block = malloc(8);
    long reached = depth > 1 ? descend(depth - 1) + 1 : 1;
    free(block);
    return reached;
}

static long load(char **paths)
{
    long count = 0;
    while (paths[count] && dlopen(paths[count], RTLD_NOW))
        count++;
    if (paths[count])
        puts(dlerror());
    return count;
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 0;
    long count = strtol(argv[2], NULL, 10);
    printf("%ld\n", !strcmp(argv[1], "threads")         ? use_threads(count)
                    : !strcmp(argv[1], "added-threads") ? add_threads(count)
                    : !strcmp(argv[1], "depth")         ? descend(count)
                                                        : load(argv + 3));
    return 0;
}
