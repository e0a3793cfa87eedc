/* Accesses outside a global. */
#include "bug.h"

typedef struct command {
    const char *name;
    long arguments, flags;
} command;

int histogram[16];
short reds[20] = {1}, greens[20] = {2}, blues[20] = {3};
static const unsigned char classes[128] = {[' '] = 1, ['0'] = 2};
static command commands[] = {{"get", 1, 0}, {"put", 2, 0}, {"drop", 1, 1}};

BUG(write_past_a_global_array, "overflow", COMPILER)
{
    histogram[RIGHT_OR(15, 16)] = 1;
}

BUG(read_past_a_constant_table, "overflow", COMPILER)
{
    unsigned char letter = OPAQUE(0x85);
    USE(classes[RIGHT_OR(letter & 0x7f, letter)]);
}

BUG(one_past_global_structures, "overflow", COMPILER)
{
    USE(commands);
    USE(commands[RIGHT_OR(COUNT(commands) - 1, COUNT(commands))].flags);
}

BUG(write_past_a_static_in_a_function, "overflow", COMPILER)
{
    static char ring[13];
    size_t position = OPAQUE(13);
    ring[RIGHT_OR(position % sizeof ring, position)] = 'x';
    USE(ring);
}

BUG(read_past_a_string_literal, "overflow", COMPILER)
{
    const char *digits = OPAQUE("0123456789");
    USE(digits[RIGHT_OR(12 % 10, 12)]);
}

BUG(read_before_a_global_array, "underflow", COMPILER)
{
    USE(reds[OPAQUE(0)] + greens[RIGHT_OR(1, 0) - 1] + blues[OPAQUE(0)]);
}

BUG(name_is_too_long_for_a_global, "overflow", COMPILER)
{
    static char user[8];
    strcpy(user, RIGHT_OR("charles", "charlotte"));
    USE(user);
}
