/* Heap blocks that are freed too early, too often, wrongly or never. */
#include "bug.h"

#include <pthread.h>

typedef struct node {
    struct node *next;
    long value;
    char label[48];
} node;

static node *list_of(int length)
{
    node *first = NULL;
    for (int left = OPAQUE(length); left > 0; left--) {
        node *added = zeroed(sizeof *added);
        added->next = first;
        first = added;
    }
    return first;
}

BUG(field_is_read_after_free, "use-after-free")
{
    node *item = list_of(1);
    release_if_buggy(item);
    USE(item->value);
    release_unless_buggy(item);
}

BUG(field_is_written_after_free, "use-after-free")
{
    node *item = list_of(1);
    release_if_buggy(item);
    item->value = 9;
    release_unless_buggy(item);
}

BUG(unlinked_node_is_still_cached, "use-after-free")
{
    node *first = list_of(2), *latest = first->next;
    release(first->next);
    first->next = NULL;
    latest = RIGHT_OR(first, latest);
    USE(latest->label[20]);
    release(first);
}

/* Other work goes through that many bytes, and then keeps some nodes, as a server would. */
static void read_after_churn(size_t bytes)
{
    node *session = list_of(1), *kept[32];
    release_if_buggy(session);
    for (size_t done = 0, turn = 0; done < bytes; turn++) {
        size_t size = sizeof(node) << turn % 6;
        release(zeroed(size));
        done += size;
    }
    for (size_t i = 0; i < COUNT(kept); i++)
        kept[i] = list_of(1);
    USE(session->value);
    for (size_t i = 0; i < COUNT(kept); i++)
        release(kept[i]);
    release_unless_buggy(session);
}

BUG(read_after_200_kb_of_churn, "use-after-free")
{
    read_after_churn(200000);
}

BUG(read_after_10_mb_of_churn, "use-after-free")
{
    read_after_churn(10000000);
}

static void read_after_growing(size_t size)
{
    char *text = zeroed(size), *cursor = OPAQUE(text + 10), *neighbour = zeroed(size);
    text = realloc(text, 8 * size);
    REQUIRE(text);
    USE(*RIGHT_OR(text + 10, cursor));
    release(neighbour);
    release(text);
}

BUG(cursor_outlives_realloc, "use-after-free")
{
    read_after_growing(40);
}

BUG(cursor_outlives_realloc_of_100_kb, "use-after-free")
{
    read_after_growing(100000);
}

BUG(megabyte_is_read_after_free, "use-after-free")
{
    char *image = zeroed(1 << 20);
    release_if_buggy(image);
    USE(image[OPAQUE(500000)]);
    release_unless_buggy(image);
}

static void *finish_job(void *job)
{
    release_if_buggy(job);
    return NULL;
}

BUG(another_thread_has_freed_it, "use-after-free")
{
    node *job = list_of(1);
    pthread_t worker;
    REQUIRE(!pthread_create(&worker, NULL, finish_job, job) && !pthread_join(worker, NULL));
    USE(job->value);
    release_unless_buggy(job);
}

BUG(error_path_frees_as_well, "double-free")
{
    char *request = copy_of("GET");
    release_if_buggy(request);
    release(request);
}

BUG(shallow_copy_is_freed_too, "double-free")
{
    char *name = copy_of("original"), *duplicate = buggy ? name : copy_of(name);
    release(name);
    for (int i = 0; i < 50; i++)
        release(copy_of("in between"));
    release(duplicate);
}

BUG(old_pointer_is_freed_after_realloc, "double-free")
{
    char *before = zeroed(24), *after = realloc(OPAQUE(before), 4000);
    REQUIRE(after);
    release_if_buggy(before);
    release(after);
}

BUG(trimmed_string_is_freed, "invalid-free")
{
    char *line = copy_of("   indented");
    release_if_buggy(line + strspn(line, " "));
    release(line);
}

BUG(small_buffer_on_the_stack_is_freed, "invalid-free")
{
    char small[64] = "", *buffer = OPAQUE(20) <= 64 ? small : zeroed(200);
    if (buggy || buffer != small)
        release(buffer);
}

BUG(default_in_a_global_is_freed, "invalid-free")
{
    static char unnamed[] = "unnamed";
    release(buggy ? unnamed : copy_of(unnamed));
}

static NOINLINE bool is_comment(const char *line)
{
    char *copy = copy_of(line);
    if (copy[0] == '#') {
        release_unless_buggy(copy);
        return true;
    }
    release(copy);
    return false;
}

BUG(early_return_skips_the_free, "leak")
{
    for (int left = OPAQUE(10); left > 0; left--)
        USE(is_comment("# nothing"));
}

BUG(setting_is_replaced_and_not_freed, "leak")
{
    char *title = NULL;
    for (int left = OPAQUE(10); left > 0; left--) {
        release_unless_buggy(title);
        title = copy_of("untitled");
    }
    release(title);
}

BUG(table_is_freed_without_its_rows, "leak")
{
    int count = OPAQUE(10), **rows = zeroed(count * sizeof *rows);
    for (int i = 0; i < OPAQUE(count); i++)
        rows[i] = zeroed(30 * sizeof(int));
    for (int i = 0; i < count; i++)
        release_unless_buggy(rows[i]);
    release(rows);
}
