/* Local leak detection: what was allocated while tracking was on, and not freed.
 *
 *     cloister run examples/tracking/windows.c */
#include <inttypes.h>
#include <openenclave/debugmalloc.h>
#include <stdio.h>
#include <stdlib.h>

static void *allocate_in_a_window(void)
{
    oe_debug_malloc_tracking_start();
    void *block = malloc(4096);
    oe_debug_malloc_tracking_stop();
    return block;
}

static void show_report(void)
{
    uint64_t count;
    char *report;
    if (oe_debug_malloc_tracking_report(&count, &report) == OE_OK) {
        printf("not freed: %" PRIu64 "\n%s", count, report);
        free(report);
    }
}

int main(void)
{
    void *first = allocate_in_a_window();
    show_report();

    /* Reports add up over all windows, so this one counts three. */
    void *second = allocate_in_a_window();
    void *third = allocate_in_a_window();
    show_report();

    free(first);
    free(second);
    free(third);
    return 0;
}
