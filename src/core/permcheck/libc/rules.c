/* What each kind of rule in catalog.h means. */
#include "core/permcheck/libc/rules.h"

#include "core/permcheck/libc/arguments.h"
#include "core/permcheck/libc/conversions.h"
#include "core/permcheck/libc/messages.h"
#include "core/permcheck/libc/numbers.h"
#include "core/permcheck/libc/port.h"
#include "core/permcheck/libc/printing.h"
#include "core/permcheck/libc/scanning.h"

static size_t most_of(const routine_call *call, const memory_rule *r)
{
    return operand(call, r->most, r->limit ? r->limit : ENDLESS);
}

static size_t size_of_items(const routine_call *call, const memory_rule *r)
{
    size_t count = operand(call, r->count, 1) + (r->kind == RULE_TERMINATED);
    return saturating_product(min_size(count, most_of(call, r)),
                              r->size * operand(call, r->times, 1));
}

static void read_string(const routine_call *call, word at)
{
    touch_string(call, (letters){at, 1}, ENDLESS, false);
}

/* Up to `end`, or through the terminator if that is NULL. */
static void touch_until(const routine_call *call, letters string, word end, bool writes)
{
    if (end)
        touch(call, string.at, end - string.at, writes);
    else
        touch_string(call, string, ENDLESS, writes);
}

static void check_list(const routine_call *call, word at)
{
    for (; touch(call, at, sizeof at, false) && word_at(at); at += sizeof at)
        read_string(call, word_at(at));
}

static void check_words(routine_call *call, const memory_rule *r)
{
    argument_list list = arguments_of(call, r);
    for (word each; (each = word_at(next_argument(&list, INTEGER_ARGUMENT)));)
        read_string(call, each);
    note_stack_words(call, r, &list);
}

static void check_fields(const routine_call *call, word at, unsigned fields)
{
    for (; fields; fields &= fields - 1)
        touch_string(call, (letters){word_at(at + 8 * (word)lowest_bit(fields)), 1}, ENDLESS, true);
}

/* Programs pass their limit on descriptors as the count, and the kernel stops at the last open one.
 * So a set is taken to be no larger than an fd_set. */
static size_t size_of_set(size_t descriptors)
{
    return align_up(min_size(descriptors, 1024), 64) / 8;
}

static size_t size_of_address(word family)
{
    enum { IP_4 = 2, IP_6 = 10 };
    return family == IP_4 ? 4 : family == IP_6 ? 16 : 0;
}

/* With glibc's REG_STARTEND the string need have no end. */
static void check_matches(const routine_call *call, word string)
{
    enum { COUNT = 3, MATCHES = 4, FLAGS = 5, HAS_BOUNDS = 4 };
    if (!(operand(call, FLAGS, 0) & HAS_BOUNDS))
        read_string(call, string);
    if (!call->result)
        touch(call, operand(call, MATCHES, 0),
              saturating_product(operand(call, COUNT, 0), cl_port_match_size), true);
}

/* The size that most requests have in their number is not to be trusted, so only these are known.
 */
static void check_control(const routine_call *call, word request, word at)
{
    enum { GET_WINDOW = 0x5413, SET_WINDOW = 0x5414, GET_UNREAD = 0x541b, SET_NO_WAIT = 0x5421 };
    if (request == GET_WINDOW || request == SET_WINDOW)
        touch(call, at, 8, request == GET_WINDOW);
    else if (request == GET_UNREAD || request == SET_NO_WAIT)
        touch(call, at, 4, request == GET_UNREAD);
}

word cl_prepare_rule(routine_call *call, const memory_rule *r)
{
    if (r->kind == RULE_ITEMS || r->kind == RULE_TERMINATED || r->kind == RULE_STRING ||
        r->kind == RULE_FIELDS || r->kind == RULE_ENTRY)
        return 0;
    word at = operand(call, r->at, 0);
    word room = operand(call, r->count, 0);
    if (is_absent(at))
        return 0;
    switch (r->kind) {
    case RULE_ADVANCES:
        return word_at(at);
    case RULE_SIZED:
        touch(call, room, 4, true);
        return is_absent(room) ? 0 : int_at(room);
    case RULE_MESSAGES:
        return cl_room_for_sender(at);
    case RULE_SCANS:
        cl_prepare_scanning(call, r);
        return 0;
    default:
        return at;
    }
}

static void apply_at(routine_call *call, const memory_rule *r, letters string, word remembered)
{
    enum { ENTRY_NAME = 19 };
    word at = string.at;
    word count = operand(call, r->count, 0);
    switch (r->kind) {
    case RULE_ITEMS:
    case RULE_TERMINATED:
        touch(call, at, size_of_items(call, r), r->writes);
        break;
    case RULE_STRING:
        touch_string(call, string, most_of(call, r), r->writes);
        break;
    case RULE_SEARCHED:
        touch_until(call, string, call->result == at ? at + string.unit : call->result, false);
        break;
    case RULE_STRINGS:
        check_list(call, at);
        break;
    case RULE_FIELDS:
        check_fields(call, at, r->size);
        break;
    case RULE_ENTRY:
        touch(call, at, ENTRY_NAME + count_letters((letters){at + ENTRY_NAME, 1}, ENDLESS), true);
        break;
    case RULE_ADVANCES:
        touch_until(call, (letters){remembered, string.unit}, word_at(at), r->writes);
        break;
    case RULE_SIZED:
        touch(call, at, remembered ? min_size(remembered, int_at(count)) : 0, true);
        break;
    case RULE_INTEGER:
        touch(call, at, cl_letters_of_integer(string, r->count ? count : 10) * string.unit, false);
        break;
    case RULE_REAL:
        touch(call, at, cl_letters_of_real(string) * string.unit, false);
        break;
    case RULE_PRINTS:
        cl_check_printing(call, r);
        break;
    case RULE_SCANS:
        cl_check_scanned(call, r);
        break;
    case RULE_WORDS:
        check_words(call, r);
        break;
    case RULE_VECTORS:
        cl_check_vectors(call, at, count, call->result, r->writes);
        break;
    case RULE_MESSAGES:
        cl_check_messages(call, r, remembered);
        break;
    case RULE_SET:
        touch(call, at, size_of_set(count), true);
        break;
    case RULE_ADDRESS:
        touch(call, at, size_of_address(count), r->writes);
        break;
    case RULE_MATCHES:
        check_matches(call, at);
        break;
    case RULE_CONTROL:
        check_control(call, count, at);
        break;
    default:
        break;
    }
}

void cl_apply_rule(routine_call *call, const memory_rule *r, word remembered)
{
    word at = r->kind == RULE_CONVERTS ? remembered : operand(call, r->at, 0);
    if (r->kind == RULE_SHAPE) {
        if (!is_plainly_fine(r->size, call->registers))
            cl_check_routine(ROUTINE_CALLER(call->from), r->size, call->registers);
    } else if (r->kind == RULE_ON_STACK) {
        call->stack_words = r->size;
    } else if (r->kind == RULE_CONVERTS) {
        cl_check_converted(call, r, at);
    } else if (!is_absent(at)) {
        apply_at(call, r, (letters){at, r->size}, remembered);
    }
}
