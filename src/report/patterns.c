/* Trying every pattern on every name would take their product. So each pattern is filed under a
 * key: the stretch of its literal text that the fewest others have. A name is tried only against
 * the patterns whose key it holds, and only the first time that it is asked about. */
#include "report/patterns.h"

#include "core/base/bits.h"
#include "report/vector.h"

#include <jansson.h>

enum { LONGEST_KEY = 16 };

typedef struct pattern {
    char *text; /* without its anchors, and with no star next to another */
    size_t length;
    bool at_start;
    bool at_end;
    uint64_t key;     /* as a hash; 0 if it has no literal text */
    size_t tried_for; /* in the first with this key: the number of the last name to hold it */
} pattern;

struct pattern_set {
    VECTOR(pattern) all; /* in order of key, if `is_indexed` */
    bool is_indexed;
    uint32_t key_lengths[256]; /* for each first byte, a bit for each length that a key has */
    size_t name_count;
    json_t *verdicts; /* by name */
};

pattern_set *cl_patterns_create(void)
{
    pattern_set *set = calloc(1, sizeof *set);
    if (set && (set->verdicts = json_object()))
        return set;
    free(set);
    return NULL;
}

void cl_patterns_destroy(pattern_set *set)
{
    if (!set)
        return;
    for (size_t i = 0; i < set->all.count; i++)
        free(set->all.items[i].text);
    free(set->all.items);
    json_decref(set->verdicts);
    free(set);
}

bool cl_patterns_add(pattern_set *set, const char *text)
{
    pattern p = {.text = malloc(strlen(text) + 1), .at_start = *text == '^'};
    if (!p.text)
        return false;
    for (text += p.at_start; *text; text++) {
        p.at_end = text[0] == '$' && !text[1];
        if (!p.at_end && (text[0] != '*' || text[1] != '*'))
            p.text[p.length++] = *text;
    }
    p.text[p.length] = '\0';
    set->is_indexed = false;
    if (VECTOR_PUSH(&set->all, p))
        return true;
    free(p.text);
    return false;
}

/* Each piece between stars is found at the first place it can be, but for an anchored last one. */
static bool matches(const pattern *p, const char *name, size_t length)
{
    const char *end = name + length;
    if (p->length / 2 > length) /* at least every other byte is literal */
        return false;
    for (const char *piece = p->text;; piece++) {
        size_t size = strcspn(piece, "*");
        bool is_last = !piece[size];
        if (size > (size_t)(end - name))
            return false;
        const char *from = is_last && p->at_end ? end - size : name;
        const char *found = memmem(from, (size_t)(end - from), piece, size);
        if (!found || (p->at_start && piece == p->text && found != name))
            return false;
        if (is_last)
            return true;
        name = found + size;
        piece += size;
    }
}

static uint64_t add_to_key(uint64_t key, char byte)
{
    return scramble(key + (unsigned char)byte);
}

typedef struct stretch {
    const char *start;
    size_t length;
    uint64_t key;
} stretch;

/* Moves to the next stretch of at most LONGEST_KEY bytes that has no star in it. */
static bool next_stretch(stretch *s)
{
    const char *at = s->start + s->length;
    *s = (stretch){.start = at + (*at == '*')};
    for (at = s->start; *at && *at != '*' && s->length < LONGEST_KEY; s->length++)
        s->key = add_to_key(s->key, *at++);
    return s->length;
}

/* Stretches may share a counter, which makes for a worse key but never for a wrong one. */
static void choose_keys(pattern_set *set)
{
    uint32_t last_resort = 0;
    size_t size = 1;
    for (size_t i = 0; i < set->all.count; i++)
        size += set->all.items[i].length;
    uint32_t *counts = calloc(size, sizeof *counts);
    uint32_t *uses = counts ? counts : &last_resort;
    size = counts ? size : 1;
    for (size_t i = 0; i < set->all.count; i++)
        for (stretch s = {.start = set->all.items[i].text}; next_stretch(&s);)
            uses[s.key % size]++;
    for (size_t i = 0; i < set->all.count; i++) {
        stretch best = {.start = ""};
        for (stretch s = {.start = set->all.items[i].text}; next_stretch(&s);)
            if (!best.length || uses[s.key % size] < uses[best.key % size])
                best = s;
        set->all.items[i].key = best.key;
        set->key_lengths[(unsigned char)*best.start] |= 1U << best.length;
    }
    free(counts);
}

static int by_key(const void *left, const void *right)
{
    const pattern *a = left;
    const pattern *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    int anchors = (a->at_start - b->at_start) * 2 + a->at_end - b->at_end;
    return anchors ? anchors : strcmp(a->text, b->text);
}

static void build_index(pattern_set *set)
{
    pattern *all = set->all.items;
    size_t kept = 0;
    choose_keys(set);
    VECTOR_SORT(&set->all, by_key);
    for (size_t i = 0; i < set->all.count; i++) {
        if (kept && !by_key(&all[kept - 1], &all[i]))
            free(all[i].text);
        else
            all[kept++] = all[i];
    }
    set->all.count = kept;
    set->is_indexed = true;
    json_object_clear(set->verdicts);
}

static bool matches_under_key(pattern_set *set, uint64_t key, const char *name, size_t length)
{
    pattern *all = set->all.items;
    size_t at = 0;
    for (size_t high = set->all.count; at < high;) {
        size_t middle = at + (high - at) / 2;
        if (all[middle].key < key)
            at = middle + 1;
        else
            high = middle;
    }
    if (at == set->all.count || all[at].key != key || all[at].tried_for == set->name_count)
        return false;
    all[at].tried_for = set->name_count;
    for (; at < set->all.count && all[at].key == key; at++)
        if (matches(&all[at], name, length))
            return true;
    return false;
}

static bool search(pattern_set *set, const char *name)
{
    size_t length = strlen(name);
    set->name_count++;
    for (const char *start = name; *start; start++) {
        uint32_t lengths = set->key_lengths[(unsigned char)*start];
        uint64_t key = 0;
        for (const char *at = start; *at && (lengths >>= 1); at++) {
            key = add_to_key(key, *at);
            if (lengths & 1 && matches_under_key(set, key, name, length))
                return true;
        }
    }
    return matches_under_key(set, 0, name, length);
}

bool cl_patterns_match(pattern_set *set, const char *name)
{
    if (!name || !set->all.count)
        return false;
    if (!set->is_indexed)
        build_index(set);
    const json_t *known = json_object_get(set->verdicts, name);
    bool verdict = known ? json_is_true(known) : search(set, name);
    if (!known)
        json_object_set_new_nocheck(set->verdicts, name, json_boolean(verdict));
    return verdict;
}
