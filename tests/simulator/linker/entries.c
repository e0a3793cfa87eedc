/* A module for -init and -fini. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static void nothing(void)
{
}

static void *register_exit(void *argument)
{
    atexit(nothing);
    return argument;
}

void first(void)
{
    pthread_t thread;
    if (!pthread_create(&thread, NULL, register_exit, NULL) && !pthread_join(thread, NULL))
        puts("first");
}

void last(void)
{
    puts("last");
}
