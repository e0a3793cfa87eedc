#include "core/permcheck/libc/conversions.h"

size_t cl_wide_letters_within(word string, size_t room)
{
    size_t count = 0;
    for (size_t used = 0; used < room;) {
        uint32_t letter = letter_at((letters){string, 4}, count++);
        if (!letter)
            break;
        used += 1U + (letter >= 0x80) + (letter >= 0x800) + (letter >= 0x10000);
    }
    return count;
}

void cl_check_converted(const routine_call *call, const memory_rule *r, word source)
{
    letters string = {source, r->size};
    word to = operand(call, 1, 0);
    size_t room = operand(call, r->most, 0);
    size_t most = operand(call, r->count, ENDLESS);
    bool is_whole = true;
    if (to && r->at & OPERAND_IS_INDIRECT) {
        word rest = operand(call, r->at, 0);
        is_whole = !rest;
        most = rest ? (rest - source) / string.unit : most;
    } else if (to && string.unit == 1) {
        is_whole = call->result < room;
        most = is_whole ? most : room;
    } else if (to) {
        most = cl_wide_letters_within(source, room);
        is_whole = call->result < room && !letter_at(string, most - 1);
    }
    touch_string(call, string, most, false);
    touch(call, to, (call->result + is_whole) * (string.unit == 1 ? 4 : 1), true);
}
