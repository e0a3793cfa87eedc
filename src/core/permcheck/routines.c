#include "core/permcheck/routines.h"

#include "core/permcheck/check.h"
#include "core/permcheck/port.h"

#define ENDLESS (SIZE_MAX / 2)

static bool touch(const caller *c, uintptr_t address, size_t size, bool writes)
{
    if (unlikely(c->also_checks) && !c->also_checks(c, address, size, writes))
        return false;
    return !size || summary_is_open(address, size) || cl_check_access(c, address, size, writes);
}

static size_t length_of(uintptr_t string, size_t most)
{
    return cl_port_bytes_before((const void *)string, 0, most);
}

/* Up to and including the byte, if it comes within `most`. */
static size_t through(uintptr_t start, uintptr_t byte, size_t most)
{
    return min_size(cl_port_bytes_before((const void *)start, (uint8_t)byte, most) + 1, most);
}

/* A string need have no end if it differs first. */
static size_t compared_size(uintptr_t left, uintptr_t right, size_t most, bool ignores_case)
{
    size_t size = 0;
    while (size < most) {
        uint8_t a = cl_port_peek(left + size);
        uint8_t b = cl_port_peek(right + size++);
        bool is_letter = (unsigned)((a | 0x20) - 'a') < 26;
        if (!a || (a ^ b) & ~(ignores_case && is_letter ? 0x20 : 0))
            break;
    }
    return size;
}

/* Up to and including the first byte that is in the set, or that is not. */
static size_t spanned_size(uintptr_t string, uintptr_t set, bool stops_in_set)
{
    uint64_t members[4] = {0};
    size_t size = 1;
    for (uint8_t byte; (byte = cl_port_peek(set)); set++)
        members[byte / 64] |= UINT64_C(1) << byte % 64;
    for (uint8_t byte;
         (byte = cl_port_peek(string++)) && (members[byte / 64] >> byte % 64 & 1) != stops_in_set;)
        size++;
    return size;
}

/* Through the first match, or the end. */
static size_t searched_size(uintptr_t string, uintptr_t wanted)
{
    size_t length = length_of(wanted, ENDLESS);
    for (size_t at = 0;; at++) {
        size_t same = 0;
        while (same < length && cl_port_peek(string + at + same) == cl_port_peek(wanted + same))
            same++;
        if (same == length || !cl_port_peek(string + at + same))
            return at + same + (same < length);
    }
}

static void add_bytes(text *words, address_range range)
{
    cl_text_add_count(words, range_size(range), "byte");
    cl_text_add(words, " at 0x");
    cl_text_add_digits(words, range.start, 16);
}

static __attribute__((noinline)) void report_overlap(const caller *c, address_range to,
                                                     address_range from)
{
    finding f = {.kind = FINDING_OVERLAP,
                 .bytes = range_size(range_within(to, from)),
                 .access = {ACCESS_WRITE, to.start, range_size(to), -1, -1}};
    text words = text_in(f.detail, sizeof f.detail);
    cl_text_add(&words, "the source of a copy, ");
    add_bytes(&words, from);
    cl_text_add(&words, ", overlaps its destination, ");
    add_bytes(&words, to);
    cl_report_once(c, &f);
}

static bool move(const caller *c, uintptr_t to, size_t written, uintptr_t from, size_t read)
{
    return touch(c, from, read, false) && touch(c, to, written, true);
}

static void keep_apart(const caller *c, uintptr_t to, size_t written, uintptr_t from, size_t read)
{
    address_range destination = {to, to + written};
    address_range source = {from, from + read};
    if (unlikely(ranges_overlap(destination, source)) && read && written)
        report_overlap(c, destination, source);
}

/* A copy that runs out of its block and into its source is one bug, and not two. */
static void copy(const caller *c, uintptr_t to, size_t written, uintptr_t from, size_t read)
{
    if (move(c, to, written, from, read))
        keep_apart(c, to, written, from, read);
}

/* Compilers call memcpy for an assignment of a structure, which may be to itself. */
static void copy_memory(const caller *c, uintptr_t to, uintptr_t from, size_t size)
{
    if (move(c, to, size, from, size) && to != from)
        keep_apart(c, to, size, from, size);
}

/* `kept` and `added` leave out the terminator, whose size is `unit`. */
static void append(const caller *c, uintptr_t to, size_t kept, size_t added, uintptr_t from,
                   size_t read, size_t unit)
{
    if (touch(c, to, kept + unit, false) && move(c, to + kept, added + unit, from, read) && added)
        keep_apart(c, to, kept + added + unit, from, read);
}

static void read_both(const caller *c, uintptr_t left, size_t left_size, uintptr_t right,
                      size_t right_size)
{
    (void)(touch(c, left, left_size, false) && touch(c, right, right_size, false));
}

static uintptr_t number_at(uintptr_t address, size_t size)
{
    uintptr_t word = 0;
    for (size_t i = size; i--;)
        word = word << 8 | cl_port_peek(address + i);
    return word;
}

static void touch_vectors(const caller *c, uintptr_t list, int count, bool writes)
{
    if (count > 0 && count <= 1024 && list && touch(c, list, (size_t)count * 16, false))
        for (size_t i = 0; i < (size_t)count && touch(c, number_at(list + 16 * i, 8),
                                                      number_at(list + 16 * i + 8, 8), writes);)
            i++;
}

static void check_wide(const caller *c, routine_shape shape, uintptr_t a, uintptr_t b, size_t count)
{
    bool compares = shape >= COMPARES_WIDE_STRINGS && shape <= COMPARES_WIDE;
    bool searches = shape == SEARCHES_WIDE_STRING || shape == SEARCHES_WIDE;
    bool is_string = shape != SEARCHES_WIDE && shape != COMPARES_WIDE;
    size_t most = shape == READS_WIDE_STRING_UP_TO                     ? b
                  : !is_string || shape == COMPARES_WIDE_STRINGS_UP_TO ? count
                                                                       : ENDLESS;
    uintptr_t source = shape == COPIES_WIDE_STRING ? b : a;
    size_t size = 0;
    for (bool ends = false; !ends && size / 4 < most; size += 4) {
        uintptr_t letter = number_at(source + size, 4);
        ends = (is_string && !letter) || (searches && letter == (uint32_t)b) ||
               (compares && letter != number_at(b + size, 4));
    }
    if (shape == COPIES_WIDE_STRING)
        copy(c, a, size, b, size);
    else
        read_both(c, a, size, b, compares ? size : 0);
}

static size_t wide_length_of(uintptr_t string, size_t most)
{
    size_t length = 0;
    while (length < most && number_at(string + 4 * length, 4))
        length++;
    return length;
}

static void check_wide_copy(const caller *c, routine_shape shape, uintptr_t to, uintptr_t from,
                            size_t count)
{
    size_t most = shape == APPENDS_WIDE_STRING ? ENDLESS : count;
    size_t length = wide_length_of(from, most);
    size_t read = 4 * min_size(length + 1, most);
    if (shape == COPIES_WIDE_STRING_AND_PADS) {
        copy(c, to, saturating_product(count, 4), from, read);
        return;
    }
    append(c, to, 4 * wide_length_of(to, ENDLESS), 4 * length, from, read, 4);
}

/* The source is measured even if there is no room for any of it. */
static void append_within(const caller *c, uintptr_t to, uintptr_t from, size_t room)
{
    size_t kept = length_of(to, room);
    size_t length = length_of(from, ENDLESS);
    if (kept == room)
        read_both(c, to, room, from, length + 1);
    else
        append(c, to, kept, min_size(length, room - kept - 1), from, length + 1, 1);
}

static void check_strings(const caller *c, routine_shape shape, uintptr_t a, uintptr_t b,
                          size_t most)
{
    size_t size;
    switch (shape) {
    case SEARCHES_STRING:
        for (size = 1; cl_port_peek(a + size - 1) && cl_port_peek(a + size - 1) != (uint8_t)b;)
            size++;
        touch(c, a, size, false);
        break;
    case FINDS_STRING:
    case SPANS_SET:
    case SPANS_UNTIL_SET:
        size = shape == FINDS_STRING ? searched_size(a, b)
                                     : spanned_size(a, b, shape == SPANS_UNTIL_SET);
        read_both(c, a, size, b, through(b, 0, ENDLESS));
        break;
    case COMPARES_STRINGS:
    case COMPARES_LETTERS:
        most = ENDLESS;
        /* fall through */
    case COMPARES_STRINGS_UP_TO:
    case COMPARES_LETTERS_UP_TO:
        size =
            compared_size(a, b, most, shape == COMPARES_LETTERS || shape == COMPARES_LETTERS_UP_TO);
        read_both(c, a, size, b, size);
        break;
    case COPIES_STRING:
    case COPIES_STRING_UP_TO:
        size = through(b, 0, ENDLESS);
        copy(c, a, shape == COPIES_STRING ? size : min_size(size, most), b, size);
        break;
    case COPIES_STRING_AND_PADS:
        copy(c, a, most, b, through(b, 0, most));
        break;
    case APPENDS_STRING_WITHIN:
        append_within(c, a, b, most);
        break;
    default:
        most = shape == APPENDS_STRING ? ENDLESS : most;
        size = length_of(b, most);
        append(c, a, length_of(a, ENDLESS), size, b, min_size(size + 1, most), 1);
    }
}

/* The C library keeps its place to itself, so the string's terminator stands for what is left. */
static void tokenize(const caller *c, uintptr_t string, uintptr_t set)
{
    static atomic_uintptr_t terminator;
    size_t size = string ? through(string, 0, ENDLESS) : terminator != 0;
    read_both(c, string ? string : terminator, size, set, through(set, 0, ENDLESS));
    if (string)
        terminator = string + size - 1;
}

static void tokenize_from(const caller *c, uintptr_t string, uintptr_t set, uintptr_t place)
{
    if (!touch(c, place, sizeof place, true))
        return;
    uintptr_t next = string ? 0 : number_at(place, sizeof next);
    read_both(c, string | next, string ? through(string, 0, ENDLESS) : next != 0, set,
              through(set, 0, ENDLESS));
}

void cl_check_routine(const caller *c, routine_shape shape, const uintptr_t arguments[4])
{
    uintptr_t a = arguments[0];
    uintptr_t b = arguments[1];
    size_t size = arguments[2];
    switch (shape) {
    case COPIES_UNTIL:
        size = through(b, arguments[2], arguments[3]);
        copy(c, a, size, b, size);
        break;
    case COPIES:
    case COPIES_WIDE:
        copy_memory(c, a, b, shape == COPIES ? size : saturating_product(size, 4));
        break;
    case MOVES:
        move(c, a, size, b, size);
        break;
    case FILLS:
        touch(c, a, size, true);
        break;
    case COMPARES:
        read_both(c, a, size, b, size);
        break;
    case SEARCHES:
    case SEARCHES_ENDLESSLY:
        touch(c, a, through(a, b, shape == SEARCHES ? size : ENDLESS), false);
        break;
    case SEARCHES_BACK:
        touch(c, a, size, false);
        break;
    case READS_STRING:
    case READS_STRING_UP_TO:
        touch(c, a, through(a, 0, shape == READS_STRING ? ENDLESS : b), false);
        break;
    case READS_TWO_STRINGS:
        read_both(c, a, a ? through(a, 0, ENDLESS) : 0, b, through(b, 0, ENDLESS));
        break;
    case TOKENIZES:
        tokenize(c, a, b);
        break;
    case TOKENIZES_FROM:
        tokenize_from(c, a, b, arguments[2]);
        break;
    case FINDS_BYTES:
        read_both(c, a, b, arguments[2], arguments[3]);
        break;
    case RECEIVES:
    case SENDS:
        touch(c, b, size, shape == RECEIVES);
        break;
    case RECEIVES_VECTORS:
    case SENDS_VECTORS:
        touch_vectors(c, b, (int)size, shape == RECEIVES_VECTORS);
        break;
    case RECEIVES_ITEMS:
    case SENDS_ITEMS:
        touch(c, a, saturating_product(b, size), shape == RECEIVES_ITEMS);
        break;
    case UNCHECKED:
        break;
    case COPIES_WIDE_STRING_AND_PADS:
    case APPENDS_WIDE_STRING:
    case APPENDS_WIDE_STRING_UP_TO:
        check_wide_copy(c, shape, a, b, size);
        break;
    default:
        (shape >= READS_WIDE_STRING ? check_wide : check_strings)(c, shape, a, b, size);
    }
}
