#include "core/debugmalloc/misuse.h"

#include "core/debugmalloc/port.h"
#include "core/debugmalloc/shard.h"
#include "core/debugmalloc/watch.h"
#include "core/finding/port.h"

/* Past this many, a new bug is counted as a repeat of the last one. */
enum { MOST_BUGS = 512 };

static struct {
    spin_lock lock;
    size_t count;
    struct {
        misuse first;
        uint64_t unreported;
        bool was_reported;
    } bugs[MOST_BUGS];
} table;

static void lock_table(void)
{
    cl_lock_unless_abandoned(&table.lock);
}

/* A bad free happens where it is noticed. A bad write does not, so it is known by its block. */
static bool is_same_bug(const misuse *a, const misuse *b)
{
    if (a->type != b->type)
        return false;
    if (a->type <= FREED_MISMATCHED)
        return a->sites[STACK_HERE] == b->sites[STACK_HERE] &&
               (a->type != FREED_MISMATCHED ||
                a->sites[STACK_ALLOCATED] == b->sites[STACK_ALLOCATED]);
    return a->sites[STACK_ALLOCATED] == b->sites[STACK_ALLOCATED] &&
           (a->type != WROTE_AFTER_FREE || a->sites[STACK_FREED] == b->sites[STACK_FREED]);
}

void cl_misuse_note(const misuse *m)
{
    bool is_write =
        m->type == WROTE_AFTER_END || m->type == WROTE_BEFORE_START || m->type == WROTE_AFTER_FREE;
    if ((m->type == HEADER_DESTROYED && cl_has_seen_bad_write) ||
        (is_write && cl_was_site_reported(m->sites[STACK_ALLOCATED])))
        return;
    lock_table();
    size_t i = 0;
    while (i < table.count && i < MOST_BUGS - 1 && !is_same_bug(&table.bugs[i].first, m))
        i++;
    if (i == table.count) {
        table.bugs[table.count++].first = *m;
        table.bugs[i].unreported = 0;
        table.bugs[i].was_reported = false;
    }
    table.bugs[i].unreported++;
    lock_drop(&table.lock);
}

static void add_place(text *words, const char *before, size_t distance, const char *after,
                      size_t size)
{
    cl_text_add(words, before);
    cl_text_add_digits(words, distance, 10);
    cl_text_add(words, after);
    cl_text_add_count(words, size, "byte");
}

static void add_alignment(text *words, block_origin origin)
{
    cl_text_add(words, alignment_in(origin) ? " with alignment " : " with no alignment");
    if (alignment_in(origin))
        cl_text_add_digits(words, alignment_in(origin), 10);
}

/* It names only the first thing that differs: the family, the alignment or the size. */
static void describe_mismatch(const misuse *m, text *words)
{
    static const char makers[][7] = {"malloc", "new", "new[]"};
    static const char enders[][9] = {"free", "delete", "delete[]"};
    bool is_same_family = family_in(m->origin) == family_in(m->claim.origin);
    bool alignments_differ = is_same_family && m->origin != m->claim.origin;
    cl_text_add(words, "a block of ");
    cl_text_add_count(words, m->size, "byte");
    cl_text_add(words, " from ");
    cl_text_add(words, makers[family_in(m->origin)]);
    if (alignments_differ)
        add_alignment(words, m->origin);
    cl_text_add(words, " was given to ");
    cl_text_add(words, enders[family_in(m->claim.origin)]);
    if (alignments_differ) {
        add_alignment(words, m->claim.origin);
    } else if (is_same_family) {
        cl_text_add(words, " as one of ");
        cl_text_add_count(words, m->claim.size, "byte");
    }
}

static finding_kind describe(const misuse *m, text *words)
{
    size_t offset = (size_t)m->offset;
    switch (m->type) {
    case FREED_TWICE:
        cl_text_add(words, "a block of ");
        cl_text_add_count(words, m->size, "byte");
        cl_text_add(words, " was freed again");
        return FINDING_DOUBLE_FREE;
    case FREED_INTERIOR:
        add_place(words, "the pointer freed is at offset ", offset, " in a block of ", m->size);
        return FINDING_INVALID_FREE;
    case FREED_FOREIGN:
        cl_text_add(words, "the pointer freed is not that of any live block");
        return FINDING_INVALID_FREE;
    case FREED_MISMATCHED:
        describe_mismatch(m, words);
        return FINDING_MISMATCHED_FREE;
    case WROTE_AFTER_END:
        add_place(words, "offset ", offset, " was written, past the end of a block of ", m->size);
        return FINDING_OVERFLOW;
    case WROTE_BEFORE_START:
        add_place(words, "offset -", -offset, " was written, before a block of ", m->size);
        return FINDING_UNDERFLOW;
    case WROTE_AFTER_FREE:
        add_place(words, m->offset < 0 ? "offset -" : "offset ", m->offset < 0 ? -offset : offset,
                  " was written in a freed block of ", m->size);
        return FINDING_USE_AFTER_FREE;
    default:
        cl_text_add(words, "the bytes before a block were overwritten");
        return FINDING_UNDERFLOW;
    }
}

typedef struct occurrences {
    const misuse *first;
    uint64_t count;
} occurrences;

static void emit(void *context)
{
    const occurrences *news = context;
    const misuse *m = news->first;
    finding f = {.count = news->count, .bytes = m->size};
    text words = text_in(f.detail, sizeof f.detail);
    f.kind = describe(m, &words);
    for (stack_role role = 0; role < STACK_ROLES; role++)
        cl_site_stack(m->sites[role], &f.stacks[role]);
    cl_port_emit(&f);
}

bool cl_misuse_report(bool with_repeats)
{
    lock_table();
    size_t count = table.count;
    for (size_t i = 0; i < count; i++) {
        uint64_t unreported = table.bugs[i].unreported;
        if (!unreported || (table.bugs[i].was_reported && !with_repeats))
            continue;
        table.bugs[i].unreported = 0;
        table.bugs[i].was_reported = true;
        lock_drop(&table.lock);
        cl_port_call_with_room(emit, &(occurrences){&table.bugs[i].first, unreported});
        lock_table();
    }
    lock_drop(&table.lock);
    return count;
}

void cl_misuse_forget(void)
{
    table.count = 0;
    lock_drop(&table.lock);
}
