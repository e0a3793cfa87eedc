/* Prints what a program is given, and the order of its life. */
#include <stdio.h>
#include <stdlib.h>

__attribute__((constructor)) static void before(void)
{
    puts("constructor");
}

__attribute__((destructor)) static void after(void)
{
    puts("destructor");
}

static void leaving(void)
{
    puts("atexit");
}

int main(int argc, char **argv)
{
    char line[100];
    atexit(leaving);
    for (int i = 1; i < argc; i++)
        printf("argument [%s]\n", argv[i]);
    if (fgets(line, sizeof line, stdin))
        printf("input %s", line);
    fputs("to stderr\n", stderr);
    return argc;
}
