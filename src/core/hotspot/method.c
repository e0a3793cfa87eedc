#include "core/hotspot/method.h"

#include "core/hotspot/stream.h"

enum { METHOD_IS_HIDDEN = 8, BODY_HAS_LINES = 1, LONG_STEP = 0xff };

static uintptr_t body_of(uintptr_t method)
{
    return peek_word(method + cl_hotspot.method_body);
}

static symbol in_pool(uintptr_t pool, size_t index)
{
    return symbol_at(index ? peek_word(pool + cl_hotspot.pool_size + index * sizeof pool) : 0);
}

method_names cl_method_names(uintptr_t method)
{
    uintptr_t body = body_of(method);
    uintptr_t pool = peek_word(body + cl_hotspot.body_pool);
    uintptr_t owner = peek_word(pool + cl_hotspot.pool_class);
    return (method_names){symbol_at(peek_word(owner + cl_hotspot.class_name)),
                          in_pool(pool, peek_16(body + cl_hotspot.body_name)),
                          in_pool(pool, peek_16(pool + cl_hotspot.pool_file))};
}

bool cl_method_is_hidden(uintptr_t method)
{
    return peek_16(method + cl_hotspot.method_flags) & METHOD_IS_HIDDEN;
}

uintptr_t cl_method_bytecodes(uintptr_t method)
{
    return body_of(method) + cl_hotspot.body_size;
}

/* The table follows the bytecodes, in no order. Each entry is a step in both index and line. */
uint32_t cl_method_line(uintptr_t method, size_t index)
{
    uintptr_t body = body_of(method);
    uintptr_t table = cl_method_bytecodes(method) + peek_16(body + cl_hotspot.body_code_size);
    uint32_t start = 0;
    uint32_t line = 0;
    uint32_t best_start = 0;
    uint32_t best_line = 0;
    if (!(peek_16(body + cl_hotspot.body_flags) & BODY_HAS_LINES))
        return 0;
    for (uint8_t step; (step = peek_8(table++));) {
        start += step == LONG_STEP ? next_difference(&table) : step >> 3;
        line += step == LONG_STEP ? next_difference(&table) : step & 7U;
        if (start == index)
            return line;
        if (start < index && start >= best_start) {
            best_start = start;
            best_line = line;
        }
    }
    return best_line;
}
