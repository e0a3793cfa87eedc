/* Leaks a million blocks in one list: linked forwards, backwards, doubly, or at random. */
#include <stdlib.h>
#include <string.h>

enum { BLOCKS = 1000000 };

typedef struct node {
    struct node *next;
    struct node *previous;
} node;

int main(int argc, char **argv)
{
    const char *shape = argc > 1 ? argv[1] : "";
    node *volatile *nodes = malloc(BLOCKS * sizeof(node *));
    for (size_t i = 0; i < BLOCKS; i++)
        nodes[i] = calloc(1, sizeof(node));
    for (size_t i = 1; !strcmp(shape, "at random") && i < BLOCKS; i++) {
        size_t other = (size_t)random() % (i + 1);
        node *moved = nodes[other];
        nodes[other] = nodes[i];
        nodes[i] = moved;
    }
    for (size_t i = 1; i < BLOCKS; i++) {
        nodes[i - 1]->next = strcmp(shape, "backwards") ? nodes[i] : NULL;
        nodes[i]->previous = strcmp(shape, "forwards") ? nodes[i - 1] : NULL;
    }
    free((void *)nodes);
    return 0;
}
