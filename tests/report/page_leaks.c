/* Leaks in each way that the page tells apart: a list that a global still holds, a lost tree, and
 * a cycle. */
#include <stdlib.h>

typedef struct node {
    struct node *next;
    void *payload;
} node;

static node *volatile cache;
static void *volatile sink;

static void fill_cache(void)
{
    for (int i = 0; i < 3; i++) {
        node *entry = calloc(1, sizeof *entry);
        entry->next = cache;
        cache = entry;
    }
}

static node *make_chapter(void)
{
    node *chapter = calloc(1, 200);
    chapter->payload = calloc(1, 3000); /* the chapter's text */
    return chapter;
}

static void lose_book(void)
{
    node *book = calloc(1, 100);
    book->next = make_chapter();
    book->payload = calloc(1, 400);
    sink = book;
}

static void adopt(node *parent)
{
    parent->next = calloc(1, 48); /* the back pointer's owner */
    parent->next->next = parent;
}

static void lose_family(void)
{
    node *parent = calloc(1, 32);
    adopt(parent);
    sink = parent;
}

int main(void)
{
    fill_cache();
    lose_book();
    lose_family();
    sink = NULL;
    return 0;
}
