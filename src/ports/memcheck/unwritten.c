#include "ports/memcheck/unwritten.h"

#include "core/base/lock.h"
#include "core/base/memcheck.h"

#include <memcheck.h>

enum { PIECE = 256, BITS_COPIED = 1 };

/* Memcheck is asked a page at a time, since it looks no further than a byte that is no memory. */
static bool is_all_written(uintptr_t start, size_t size)
{
    VALGRIND_DISABLE_ERROR_REPORTING;
    bool is_written = !VALGRIND_CHECK_MEM_IS_DEFINED(start, size);
    VALGRIND_ENABLE_ERROR_REPORTING;
    return is_written;
}

/* For each byte, the bits that were never written. What is no memory has none. */
static void read_bits(uintptr_t start, uint8_t *bits, size_t size)
{
    VALGRIND_DISABLE_ERROR_REPORTING;
    if (VALGRIND_GET_VBITS(start, bits, size) != BITS_COPIED) {
        bool is_void = memcheck_disowns((address_range){start, start + size});
        for (size_t i = 0; i < size; i++)
            if (is_void || VALGRIND_GET_VBITS(start + i, bits + i, 1) != BITS_COPIED)
                bits[i] = 0;
    }
    VALGRIND_ENABLE_ERROR_REPORTING;
}

/* The first byte that is in the wanted state, or the range's end. */
static uintptr_t first_in_state(address_range range, bool is_unwritten)
{
    uint8_t bits[PIECE] = {0};
    for (uintptr_t at = range.start, size; at < range.end; at += size) {
        size = min_size(range.end - at, PAGE_BYTES - at % PAGE_BYTES);
        if (is_unwritten && (at == range.start || at % PAGE_BYTES == 0) && is_all_written(at, size))
            continue;
        size = min_size(size, PIECE);
        read_bits(at, bits, size);
        for (size_t i = 0; i < size; i++)
            if ((bits[i] != 0) == is_unwritten)
                return at + i;
    }
    return range.end;
}

address_range cl_first_unwritten(address_range range)
{
    range.start = first_in_state(range, true);
    return (address_range){range.start, first_in_state(range, false)};
}

bool cl_find_unwritten(departure *d)
{
    address_range rest = d->bytes;
    for (d->run_count = 0; d->run_count < MAX_UNWRITTEN_RUNS && rest.start < rest.end;) {
        address_range run = cl_first_unwritten(rest);
        if (range_size(run))
            d->runs[d->run_count++] = run;
        rest.start = run.end;
    }
    return d->run_count;
}

void cl_declare_written(address_range range)
{
    (void)VALGRIND_MAKE_MEM_DEFINED_IF_ADDRESSABLE(range.start, range_size(range));
}

void cl_send_record(text *line)
{
    cl_record_end(line);
    VALGRIND_PRINTF("%s\n", line->buffer);
}

/* Several callers may reach one place with the stack at one depth, so it is not once only. */
static bool is_worth_sending(uintptr_t place)
{
    enum { PLACE_BITS = 12, ALWAYS_SENT = 64 };
    static _Atomic uint64_t counts[1 << PLACE_BITS];
    uint64_t count = ++counts[scramble(place) >> (64 - PLACE_BITS)];
    return count <= ALWAYS_SENT || is_power_of_two(count);
}

static void add_field(text *line, const char *key, uint64_t value)
{
    cl_record_add_key(line, key);
    cl_text_add_digits(line, value, 10);
}

static void encode(const departure *d, text *line)
{
    cl_record_begin(line, "departure", 0);
    cl_record_add_key(line, "way");
    cl_text_add(line, d->way);
    add_field(line, "size", range_size(d->bytes));
    add_field(line, "step", d->step);
    cl_record_add_key(line, "runs");
    for (size_t i = 0; i < d->run_count; i++) {
        cl_text_add(line, i ? "," : "");
        cl_text_add_digits(line, d->runs[i].start - d->bytes.start, 10);
        cl_text_add(line, ":");
        cl_text_add_digits(line, range_size(d->runs[i]), 10);
    }
    cl_text_add(line, d->more ? d->more : "");
    char name[64];
    text short_name = text_in(name, sizeof name);
    cl_text_add(&short_name, d->call);
    cl_record_add_key(line, "call");
    cl_text_add_escaped(line, name);
    cl_record_end(line);
}

/* A request to check the bytes would give an error, but Memcheck prints only the first of those
 * that end in the same four frames. It answers this command every time. */
static void ask_for_origin(uintptr_t address)
{
    char command[64];
    text words = text_in(command, sizeof command);
    cl_text_add(&words, "check_memory defined 0x");
    cl_text_add_digits(&words, address, 16);
    (void)VALGRIND_MONITOR_COMMAND(command);
}

void cl_send_departure(const departure *d)
{
    static spin_lock lock;
    static char buffer[2 * KIB];
    if (!is_worth_sending(d->place + range_size(d->bytes)))
        return;
    lock_take(&lock);
    text line = text_in(buffer, sizeof buffer);
    encode(d, &line);
    VALGRIND_PRINTF_BACKTRACE("%s\n", buffer);
    ask_for_origin(d->runs[0].start);
    lock_drop(&lock);
}

void cl_check_departure(departure *d)
{
    if (!cl_find_unwritten(d))
        return;
    cl_send_departure(d);
    cl_declare_written(d->bytes);
}
