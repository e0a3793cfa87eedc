/* Holds 300 kB at its peak, leaks from two sites, and frees a block twice. Then it does as it is
 * told. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void *volatile sink;

static void *load_index(void)
{
    return malloc(200000);
}

static void *load_page(void)
{
    return malloc(1000);
}

static void forget(void)
{
    sink = malloc(70); /* the larger leak */
    sink = malloc(30);
    sink = NULL;
}

int main(int argc, char **argv)
{
    void *pages[100];
    free(malloc(250000));
    void *index = load_index();
    for (int i = 0; i < 100; i++)
        pages[i] = load_page();
    for (int i = 0; i < 100; i++)
        free(pages[i]);
    free(sink = index);
    free(sink); /* the second free */
    forget();
    if (signal(SIGUSR1, SIG_IGN) != SIG_DFL)
        return 1;
    if (argc > 1 && !strcmp(argv[1], "raise"))
        raise(SIGTERM);
    if (argc > 1 && puts("ready") >= 0 && !fflush(stdout))
        for (;;)
            pause();
    return 0;
}
