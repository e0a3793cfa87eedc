/* Each root is followed by the sites that leaked through it. Programs read a site's first line and
 * its stack, so what is said of its holders comes after those. */
#include "core/debugmalloc/tracking_report.h"

#include "core/debugmalloc/heap_walk.h"
#include "core/debugmalloc/holders.h"
#include "core/debugmalloc/shard.h"
#include "core/finding/port.h"

static uint64_t describe_tally(text *out, site_id id, const shared_tally *t, const char *fate)
{
    uint64_t count = t->count;
    if (!count)
        return 0;
    call_stack stack;
    cl_site_stack(id, &stack);
    cl_text_add_amount(out, t->bytes, count);
    cl_text_add(out, fate);
    cl_port_describe(&stack, out);
    return count;
}

static uint64_t describe_live(text *out, site_id id, const char *remark)
{
    uint64_t count =
        describe_tally(out, id, &cl_site_by_id(id)->tracked, ", not freed, allocated at:\n");
    cl_text_add(out, count ? remark : "");
    return count;
}

static __attribute__((noinline)) void describe_variable(text *out, frame variable)
{
    cl_text_add(out, "  held by the variable\n");
    cl_port_describe(&(call_stack){1, {variable}}, out);
}

static uint64_t describe_tree(text *out, site_id id, const holder *root)
{
    uint64_t count = describe_live(out, id, root->has_cyclic_root ? "  in a cycle\n" : "");
    frame variable = cl_holders_variable(root);
    if (count && variable)
        describe_variable(out, variable);
    if (count && root->holds.count) {
        cl_text_add(out, "  a root: ");
        cl_text_add_amount(out, root->holds.bytes, root->holds.count);
        cl_text_add(out, " leaked through it\n");
    }
    for (const holder *h = root; (id = h->next_held);) {
        h = cl_holder_of(id, AMONG_TRACKED);
        count += describe_live(out, id,
                               h->is_in_cycle ? "  in a cycle with the root above\n"
                                              : "  leaked through the root above\n");
    }
    return count;
}

/* Naming a frame may allocate, which is none of the user's doing. */
static uint64_t describe(text *out, bool is_explained)
{
    uint64_t count = 0;
    cl_checker_thread.ignoring++;
    for (site_id id = 0, end = cl_site_count(); id < end; id++) {
        const holder *h = is_explained ? cl_holder_of(id, AMONG_TRACKED) : NULL;
        if (h && is_root(h))
            count += describe_tree(out, id, h);
        else if (!h || id == NO_SITE)
            count += describe_live(out, id, "");
        count += describe_tally(out, id, &cl_site_by_id(id)->freed_later,
                                ", freed later, allocated at:\n");
    }
    cl_checker_thread.ignoring--;
    return count;
}

static bool has_live_blocks(void)
{
    for (site_id id = 0; id < cl_site_count(); id++)
        if (cl_site_by_id(id)->tracked.count)
            return true;
    return false;
}

oe_result_t cl_tracking_report(uint64_t *count, char **report, char *(*allocate)(size_t, void *),
                               void (*release)(void *), void *context)
{
    bool is_explained = has_live_blocks() && cl_begin_explaining_tracked();
    if (is_explained)
        cl_holders_link(AMONG_TRACKED);
    text out = text_in(NULL, 0);
    for (size_t spare = 0;; spare = spare * 2 + KIB) {
        *count = describe(&out, is_explained);
        *report = out.buffer;
        if (out.length < out.capacity)
            break;
        release(out.buffer);
        size_t size = out.length + 1 + spare;
        if (!(*report = allocate(size, context)))
            break;
        out = text_in(*report, size);
    }
    if (is_explained)
        cl_end_explaining_tracked();
    return *report ? OE_OK : OE_OUT_OF_MEMORY;
}
