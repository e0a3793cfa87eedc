/* Loads the modules that are named, says so, and waits. */
#include <dlfcn.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++)
        if (!dlopen(argv[i], RTLD_NOW))
            return 1;
    puts("ready");
    fflush(stdout);
    return getchar() != EOF;
}
