/* The few of Memcheck's requests that Cloister's libraries make, for --check=init. Their numbers
 * are fixed by Valgrind's interface. Under no tool, or another, they do nothing. */
#ifndef CL_BASE_MEMCHECK_H
#define CL_BASE_MEMCHECK_H

#include "core/base/range.h"

#include <cloister/written.h>

enum {
    VALGRIND_IS_RUNNING = 0x1001,
    VALGRIND_CALL_NATIVELY = 0x1104,
    MEMCHECK_ADD_STACK = 0x1501,
    MEMCHECK_CHANGE_SILENCE = 0x1801,
    MEMCHECK_UNDEFINE = CLOISTER_DEFINE_ - 1,
    MEMCHECK_GET_BITS = CLOISTER_DEFINE_ + 6
};

/* With any tool. */
static inline bool is_under_valgrind(void)
{
    return pc_ask_valgrind(0, VALGRIND_IS_RUNNING, 0, 0, 0, 0);
}

static inline bool is_under_memcheck(void)
{
    return pc_ask_valgrind(0, CLOISTER_DEFINE_, 0, 0, 0, 0);
}

/* The calling stack becomes the origin of these bytes. */
static inline void memcheck_note_unwritten(uintptr_t start, size_t size)
{
    pc_ask_valgrind(0, MEMCHECK_UNDEFINE, (long)start, (long)size, 0, 0);
}

/* Valgrind's own memory is in the process too, and Memcheck takes it for none at all. So it does a
 * stack below its pointer. */
static inline bool memcheck_disowns(address_range range)
{
    enum { NO_MEMORY = 3 };
    char bits;
    return pc_ask_valgrind(0, MEMCHECK_GET_BITS, (long)range.end - 1, (long)&bits, 1, 0) ==
               NO_MEMORY &&
           pc_ask_valgrind(0, MEMCHECK_GET_BITS, (long)range.start, (long)&bits, 1, 0) == NO_MEMORY;
}

/* Has the real processor run the function, which Memcheck then does not follow. That is on
 * Valgrind's own stack and with no thread pointer, and a fault would end Valgrind. From there no
 * request is heard, and this one gives ALREADY_NATIVE. */
#define ALREADY_NATIVE UINTPTR_MAX

typedef uintptr_t native_work(uintptr_t thread, uintptr_t a, uintptr_t b, uintptr_t c);

static inline uintptr_t call_natively(native_work *work, uintptr_t a, uintptr_t b, uintptr_t c)
{
    return (uintptr_t)pc_ask_valgrind(-1, VALGRIND_CALL_NATIVELY, (long)work, (long)a, (long)b,
                                      (long)c);
}

/* 1 to have nothing reported of this thread, and -1 to undo that. */
static inline void memcheck_change_silence(int by)
{
    pc_ask_valgrind(0, MEMCHECK_CHANGE_SILENCE, by, 0, 0, 0);
}

/* Memcheck takes a short move to a stack that it does not know for a huge frame, and all that lies
 * between for its variables. It searches its stacks one by one, so repeats are kept from it. */
static inline void memcheck_note_stack(address_range stack)
{
    static uintptr_t recent[64];
    uintptr_t key = scramble(stack.start) ^ stack.end;
    if (stack.start < stack.end && is_under_memcheck() &&
        __atomic_exchange_n(&recent[scramble(key) >> 58], key, __ATOMIC_RELAXED) != key)
        pc_ask_valgrind(0, MEMCHECK_ADD_STACK, (long)stack.start, (long)stack.end, 0, 0);
}

#endif
