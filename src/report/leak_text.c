#include "report/leak_text.h"

#include "report/plain_text.h"
#include "report/suspects.h"

#include <inttypes.h>

enum { MOST_SUSPECTS = 50 };

static void print_variable(FILE *stream, const json_t *variable)
{
    if (!variable)
        return;
    fputs(field_text(variable, "name") ? "  held by the variable " : "  held by a variable",
          stream);
    cl_print_plain(stream, field_text(variable, "name"));
    fputs(" (", stream);
    cl_print_plain(stream, field_text(variable, "module"));
    fprintf(stream, "+0x%" PRIx64 ")\n", field_number(variable, "offset"));
}

static void print_suspect(const printer *p, const suspect *s)
{
    cl_set_style(p, BOLD);
    fputs("    ", p->stream);
    if (s->place)
        cl_print_place_name(p->stream, s->place);
    else
        fputs("(no stack was recorded)", p->stream);
    cl_set_style(p, PLAIN);
    if (s->caller) {
        fputs(", called by ", p->stream);
        cl_print_place_name(p->stream, s->caller);
    }
    fputs(" (", p->stream);
    cl_print_amount(p->stream, s->bytes, s->count);
    fputs(")\n", p->stream);
    cl_print_source(p, s->place);
}

static void print_suspects(const printer *p, const leak_node *root, const char *title, bool unfolds)
{
    suspect_list list = cl_suspects(p->body, root);
    size_t shown = unfolds ? list.count : min_size(list.count, MOST_SUSPECTS);
    fputs(title, p->stream);
    for (size_t i = 0; i < shown; i++) {
        if (i && list.items[i].is_in_cycle != list.items[i - 1].is_in_cycle)
            fputs("  and what they hold, here\n", p->stream);
        print_suspect(p, &list.items[i]);
    }
    if (shown < list.count)
        fprintf(p->stream, "    (%zu more)\n", list.count - shown);
    free(list.items);
}

static void print_cycle(const printer *p, const leak_node *root, bool unfolds)
{
    const json_t *holds = json_object_get(root->entry, "holds");
    cl_print_amount(p->stream, field_number(root->entry, "bytes") + field_number(holds, "bytes"),
                    field_number(root->entry, "count") + field_number(holds, "count"));
    fprintf(p->stream, " from %zu sites, %s, in a cycle that keeps itself alive\n", root->below + 1,
            field_flag(root->entry, "reachable") ? "still reachable" : "lost");
    print_suspects(p, root, "  its blocks were allocated here, the likeliest to blame first\n",
                   unfolds);
    if (unfolds)
        cl_print_blocks(p, "  its oldest site: ", root->entry);
}

static void print_root(const printer *p, const leak_node *root, bool unfolds)
{
    const json_t *holds = json_object_get(root->entry, "holds");
    cl_print_blocks(p, "", root->entry);
    print_variable(p->stream, json_object_get(root->entry, "variable"));
    if (field_flag(root->entry, "indirect"))
        fputs("  held by another leak\n", p->stream);
    if (field_flag(root->entry, "cycle"))
        fputs("  blocks from this site keep themselves alive, in a cycle\n", p->stream);
    if (field_number(holds, "count")) {
        fputs("  ", p->stream);
        cl_print_amount(p->stream, field_number(holds, "bytes"), field_number(holds, "count"));
        fputs(" leaked through it", p->stream);
    } else if (root->below) {
        fputs("  more leaked through it", p->stream);
    }
    if (root->below && !unfolds)
        fprintf(p->stream, "; --show all unfolds %zu site%s", root->below, plural(root->below));
    if (root->below || field_number(holds, "count"))
        fputc('\n', p->stream);
    if (cl_spans_a_cycle(root))
        print_suspects(p, root,
                       "  blocks from these lines point back at it, the likeliest to blame first\n",
                       unfolds);
}

void cl_print_leak_tree(const printer *p, const leak_node *root, bool unfolds)
{
    cl_print_kind(p, "leak");
    if (field_flag(root->entry, "cycle") && cl_spans_a_cycle(root))
        print_cycle(p, root, unfolds);
    else
        print_root(p, root, unfolds);
    for (const leak_node *n = root + 1; unfolds && n <= root + root->below; n++) {
        char title[64];
        snprintf(title, sizeof title,
                 "  %s, at depth %zu: ", field_flag(n->entry, "in_cycle") ? "in the cycle" : "held",
                 n->depth);
        cl_print_blocks(p, title, n->entry);
    }
    cl_end_finding(p, root->entry);
}
