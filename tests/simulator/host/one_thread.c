/* Says whether it may do without atomic instructions, before and after it starts a thread. */
#include <pthread.h>
#include <stdio.h>

extern char __libc_single_threaded;

static void *say(void *unused)
{
    printf("%d\n", __libc_single_threaded);
    return unused;
}

int main(void)
{
    pthread_t thread;
    say(NULL);
    return pthread_create(&thread, NULL, say, NULL) || pthread_join(thread, NULL);
}
