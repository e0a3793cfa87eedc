#include "core/hotspot/frames.h"

#include "core/hotspot/method.h"
#include "core/hotspot/stream.h"

enum { WORD = sizeof(uintptr_t), UNUSED_SEGMENT = 0xff, MOST_CODE_HEAPS = 8 };

/* How far below its frame pointer an interpreted frame has these. */
enum { CALLERS_SP = 1 * WORD, METHOD = 3 * WORD, BYTECODE = 8 * WORD };

bool cl_is_java_code(uintptr_t pc)
{
    return pc >= peek_word(cl_hotspot.code_start) && pc < peek_word(cl_hotspot.code_end);
}

static bool is_in_interpreter(uintptr_t pc)
{
    uintptr_t queue = peek_word(cl_hotspot.interpreter);
    return pc - peek_word(queue + cl_hotspot.queue_start) < peek_32(queue + cl_hotspot.queue_size);
}

/* A code heap has a byte for each segment, which says how far to go back towards its blob's first.
 */
static uintptr_t blob_in(uintptr_t heap, uintptr_t pc)
{
    uintptr_t low = peek_word(heap + cl_hotspot.code_heap_memory + cl_hotspot.memory_low);
    uintptr_t map = peek_word(heap + cl_hotspot.code_heap_map + cl_hotspot.memory_low);
    unsigned shift = peek_32(heap + cl_hotspot.code_heap_shift) % 64;
    if (pc < low || pc >= peek_word(heap + cl_hotspot.code_heap_memory + cl_hotspot.memory_high))
        return 0;
    size_t segment = (pc - low) >> shift;
    for (uint8_t back; (back = peek_8(map + segment)); segment -= back)
        if (back == UNUSED_SEGMENT || back > segment)
            return 0;
    return low + (segment << shift) + cl_hotspot.code_header_size;
}

static uintptr_t blob_at(uintptr_t pc)
{
    uintptr_t list = peek_word(cl_hotspot.code_heaps);
    uintptr_t heaps = peek_word(list + cl_hotspot.list_items);
    size_t count = min_size(peek_32(list + cl_hotspot.list_length), MOST_CODE_HEAPS);
    uintptr_t blob = 0;
    for (size_t i = 0; !blob && i < count; i++)
        blob = blob_in(peek_word(heaps + i * WORD), pc);
    return blob;
}

static bool is_named(uintptr_t blob, const char *name)
{
    uintptr_t at = peek_word(blob + cl_hotspot.blob_name);
    for (; *name && peek_8(at) == (uint8_t)*name; name++)
        at++;
    return !*name && !peek_8(at);
}

/* That of the first recorded place from `next_pc` on. A call has one at its return address. */
static uint32_t scope_for(uintptr_t blob, uintptr_t next_pc)
{
    intptr_t offset = (intptr_t)(next_pc - peek_word(blob + cl_hotspot.blob_code));
    uintptr_t end = blob + peek_32(blob + cl_hotspot.compiled_places_end);
    for (uintptr_t place = blob + peek_32(blob + cl_hotspot.compiled_places);
         place < end && cl_can_read(place, cl_hotspot.place_size); place += cl_hotspot.place_size)
        if ((int32_t)peek_32(place + cl_hotspot.place_pc) >= offset)
            return peek_32(place + cl_hotspot.place_scope);
    return 0;
}

/* A scope begins with its caller's, its method's number from 1, and its bytecode's from 1. */
static size_t read_compiled(uintptr_t blob, const unwind_state *state, java_place *places,
                            size_t limit)
{
    uintptr_t next_pc = state->pc + 1;
    if (next_pc == peek_word(blob + cl_hotspot.compiled_deoptimiser) ||
        next_pc == peek_word(blob + cl_hotspot.compiled_other_deoptimiser))
        next_pc = peek_word(state->sp + peek_32(blob + cl_hotspot.compiled_original_pc));
    uintptr_t methods = blob + peek_32(blob + cl_hotspot.compiled_metadata) - WORD;
    size_t count = 0;
    for (uint32_t scope = scope_for(blob, next_pc); scope && count < limit; count++) {
        uintptr_t stream = peek_word(blob + cl_hotspot.compiled_scopes) + scope;
        scope = next_number(&stream);
        places[count].method = peek_word(methods + (size_t)next_number(&stream) * WORD);
        places[count].index = max_size(next_number(&stream), 1) - 1;
    }
    return count;
}

/* Every frame has the return address and the saved rbp at its top. */
static void leave_frame(unwind_state *state, uintptr_t top, uintptr_t callers_sp)
{
    uintptr_t return_address = callers_sp > state->sp ? peek_word(top - WORD) : 0;
    *state = (unwind_state){return_address ? return_address - 1 : 0, callers_sp,
                            peek_word(top - (size_t)2 * WORD)};
}

size_t cl_java_step(unwind_state *state, java_place *places, size_t limit)
{
    uintptr_t top = state->bp + (size_t)2 * WORD;
    if (is_in_interpreter(state->pc)) {
        uintptr_t method = peek_word(state->bp - METHOD);
        *places =
            (java_place){method, peek_word(state->bp - BYTECODE) - cl_method_bytecodes(method)};
        leave_frame(state, top, peek_word(state->bp - CALLERS_SP));
        return 1;
    }

    uintptr_t blob = blob_at(state->pc);
    bool is_compiled = is_named(blob, "nmethod");
    size_t count = is_compiled ? read_compiled(blob, state, places, limit) : 0;
    if (!count && (is_compiled || is_named(blob, "native nmethod")))
        places[count++] = (java_place){peek_word(blob + cl_hotspot.compiled_method), 0};
    /* A stub with no size of frame, such as the one by which Java is entered, keeps rbp. */
    int32_t words = (int32_t)peek_32(blob + cl_hotspot.blob_frame_words);
    if (words > 0)
        top = state->sp + (size_t)words * WORD;
    leave_frame(state, top, blob ? top : 0);
    return count;
}
