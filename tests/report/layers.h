/* A leak through two inlined calls and two files, for each way of storing debug information. */
#ifndef LAYERS_H
#define LAYERS_H

#include <stdio.h>
#include <stdlib.h>

extern void *volatile latest;
void middle(int count);

static inline __attribute__((always_inline)) void innermost(int count)
{
    for (int i = 0; i < count; i++) {
        latest = malloc(40); /* in innermost */
        if (__builtin_expect(!latest, 0))
            perror("no memory, which gives the call a second range of addresses");
    }
}

static inline __attribute__((always_inline)) void inner(int count)
{
    innermost(count); /* in inner */
    latest = NULL;
}

#endif
