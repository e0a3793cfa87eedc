/* Looks for descriptors that are not its own, while the report of its bug is being saved. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int main(int count, char **words)
{
    char *volatile block = malloc(1);
    free(block);
    free(block);
    int lowest = dup(STDOUT_FILENO);
    close(lowest);
    int strangers = 0;
    while (count > 1 && access(words[1], F_OK) != 0)
        strangers += fcntl(lowest, F_GETFD) != -1;
    printf("%d\n", strangers);
    return 0;
}
