/* The module that app.c loads. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

_Thread_local int plug_local = 500;
char *kept;

int plug_work(const char *mode, int round)
{
    int doubled = round * 2;
    plug_local += doubled; /* first line */
    kept = malloc(321);    /* second line */
    if (!strcmp(mode, "wait") && round == 2) {
        puts("ready");
        fflush(stdout);
        doubled += (int)read(0, kept, 1);
    }
    if (!strcmp(mode, "crash"))
        *(volatile int *)8 = doubled; /* the crash */
    if (!strcmp(mode, "misuse"))
        kept[321] = 1;
    return doubled;
}
