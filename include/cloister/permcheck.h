/* Permcheck: byte-exact permissions for memory managers. docs/annotating.md has the whole model.
 *
 * This header is all that a program needs. Its calls go to the compiled engine if that is linked,
 * or else to the binary engine if that is running. Under neither they do nothing and succeed. With
 * PC_DISABLE defined they compile to nothing. Every call is thread-safe. */
#ifndef CLOISTER_PERMCHECK_H
#define CLOISTER_PERMCHECK_H

#include "permcheck_request.h"

#include <stddef.h>

/* A shadow byte is these two bits, ORed with a state. */
#define PC_READ 1
#define PC_WRITE 2
#define PC_STATE(state) ((state) << 2) /* from 0 to 63 */

/* Any call that returns int may give one of these. */
enum {
    PC_BAD_ID = -1,         /* not from 0 to 15 */
    PC_NO_MAP = -2,         /* no such map; for pc_init_map, there is one already */
    PC_BAD_RANGE = -3,      /* it wraps around, or is no user address */
    PC_BAD_VALUE = -4,      /* a value, bit, state or name */
    PC_NO_MEMORY = -5,      /* also said in the report; the range may be partly changed */
    PC_BAD_TRANSITION = -6, /* also reported; the change is made all the same */
    PC_BUSY = -7 /* in a signal's handler that interrupted such a call; also said in the report */
};

#define pc_ask_(otherwise, request, a, b, c, d) \
    PC_AS_(int, pc_request(otherwise, request, a, b, c, d))

/* Whether either engine is there. */
PC_INLINE int pc_is_checking(void)
{
    return pc_ask_(0, PC_IS_CHECKING, 0, 0, 0, 0);
}

/* A new map is on, and every byte in it is PC_READ | PC_WRITE. */
PC_INLINE int pc_init_map(int id)
{
    return pc_ask_(0, PC_INIT_MAP, id, 0, 0, 0);
}

PC_INLINE int pc_destroy_map(int id)
{
    return pc_ask_(0, PC_DESTROY_MAP, id, 0, 0, 0);
}

/* A map that is off forbids nothing, but can still be read and changed. */
PC_INLINE int pc_turn_on_map(int id)
{
    return pc_ask_(0, PC_SWITCH_MAP, id, 1, 0, 0);
}

PC_INLINE int pc_turn_off_map(int id)
{
    return pc_ask_(0, PC_SWITCH_MAP, id, 0, 0, 0);
}

PC_INLINE int pc_is_map_on(int id)
{
    return pc_ask_(0, PC_IS_MAP_ON, id, 0, 0, 0);
}

PC_INLINE int pc_set_range(int id, const volatile void *addr, size_t size, int value)
{
    return pc_ask_(0, PC_SET_RANGE, id, PC_AS_(long, addr), PC_AS_(long, size), value);
}

PC_INLINE int pc_set_byte(int id, const volatile void *addr, int value)
{
    return pc_set_range(id, addr, 1, value);
}

PC_INLINE int pc_get_byte(int id, const volatile void *addr)
{
    return pc_ask_(PC_READ | PC_WRITE, PC_GET_BYTE, id, PC_AS_(long, addr), 0, 0);
}

/* `offset` numbers the bits of the shadow byte, from 0 to 7. */
PC_INLINE int pc_get_bit(int id, const volatile void *addr, int offset)
{
    return pc_ask_(offset < 2, PC_GET_BIT, id, PC_AS_(long, addr), offset, 0);
}

PC_INLINE int pc_mark_bit(int id, const volatile void *addr, int offset)
{
    return pc_ask_(0, PC_SET_BIT, id, PC_AS_(long, addr), offset, 1);
}

PC_INLINE int pc_unmark_bit(int id, const volatile void *addr, int offset)
{
    return pc_ask_(0, PC_SET_BIT, id, PC_AS_(long, addr), offset, 0);
}

/* Names generated code in stacks, in place of whatever was there. The name is copied. */
PC_INLINE int pc_new_function(const char *name, const void *addr, size_t size)
{
    return pc_ask_(0, PC_NEW_FUNCTION, PC_AS_(long, name), PC_AS_(long, addr), PC_AS_(long, size),
                   0);
}

/* Up to 23 bytes of the name are copied, for reports. */
PC_INLINE int pc_name_state(int id, int state, const char *name)
{
    return pc_ask_(0, PC_NAME_STATE, id, state, PC_AS_(long, name), 0);
}

/* Once a map has one legal transition, every other change of state is a bad-transition. */
PC_INLINE int pc_allow_transition(int id, int from, int to)
{
    return pc_ask_(0, PC_ALLOW_TRANSITION, id, from, to, 0);
}

/* These need no map. Data is open to all code, metadata only inside a barrier, and free memory to
 * none. To check an allocator itself, use <cloister/permcheck_heap.h>. */
#define PC_SHADOW_DATA(addr, size) PC_DECLARE_(addr, size, PC_READ | PC_WRITE)
#define PC_SHADOW_METADATA(addr, size) PC_DECLARE_(addr, size, PC_STATE(PC_METADATA_STATE))
#define PC_SHADOW_FREE(addr, size) PC_DECLARE_(addr, size, PC_STATE(PC_FREE_STATE))

/* Each of these declarations holds for the calling thread until its block is left, by any way,
 * longjmp and exceptions included. They nest. No goto or case label may jump past one. */
#define PC_READS_METADATA PC_SCOPE_(__COUNTER__, PC_DECLARED_MAP, PC_READ)
#define PC_WRITES_METADATA PC_SCOPE_(__COUNTER__, PC_DECLARED_MAP, PC_READ | PC_WRITE)

/* In that map, bytes in these states may be read and written, whatever their permissions, and bytes
 * in any other state but 0 may not. `states` is PC_IN(state) | PC_IN(state)... */
#define PC_TOUCHES_STATES(id, states) PC_SCOPE_(__COUNTER__, id, states)
#define PC_IN(state) (1ULL << (state))

#endif
