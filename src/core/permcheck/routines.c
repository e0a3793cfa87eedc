#include "core/permcheck/routines.h"

#include "core/permcheck/check.h"
#include "core/permcheck/port.h"

#define ENDLESS (SIZE_MAX / 2)

static bool touch(const caller *c, uintptr_t address, size_t size, bool writes)
{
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

static void copy(const caller *c, uintptr_t to, size_t written, uintptr_t from, size_t read)
{
    (void)(touch(c, from, read, false) && touch(c, to, written, true));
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
    size_t kept = 4 * wide_length_of(to, ENDLESS);
    if (touch(c, to, kept + 4, false))
        copy(c, to + kept, 4 * (length + 1), from, read);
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
    default:
        most = shape == APPENDS_STRING ? ENDLESS : most;
        size = length_of(a, ENDLESS);
        if (touch(c, a, size + 1, false))
            copy(c, a + size, length_of(b, most) + 1, b, through(b, 0, most));
    }
}

void cl_check_routine(const caller *c, routine_shape shape, const uintptr_t arguments[4])
{
    uintptr_t a = arguments[0];
    uintptr_t b = arguments[1];
    size_t size = arguments[2];
    switch (shape) {
    case COPIES_UNTIL:
        size = through(b, arguments[2], arguments[3]);
        /* fall through */
    case COPIES:
        copy(c, a, size, b, size);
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
