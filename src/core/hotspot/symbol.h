/* HotSpot's names, which have a length and no terminator. */
#ifndef CL_HOTSPOT_SYMBOL_H
#define CL_HOTSPOT_SYMBOL_H

#include "core/base/text.h"
#include "core/hotspot/peek.h"

typedef struct symbol {
    const char *bytes;
    size_t length;
} symbol;

static inline symbol symbol_at(uintptr_t address)
{
    uintptr_t bytes = address + cl_hotspot.symbol_text;
    size_t length = peek_16(address + cl_hotspot.symbol_length);
    return (symbol){(const char *)bytes, length && cl_can_read(bytes, length) ? length : 0};
}

/* Removes `prefix` if the name begins with it. */
static inline bool symbol_take(symbol *name, const char *prefix)
{
    size_t length = 0;
    for (; prefix[length]; length++)
        if (length == name->length || name->bytes[length] != prefix[length])
            return false;
    *name = (symbol){name->bytes + length, name->length - length};
    return true;
}

static inline bool symbol_is(symbol name, const char *whole)
{
    return symbol_take(&name, whole) && !name.length;
}

/* Packages are divided by slashes, which become `divider`. */
static inline void add_symbol(text *out, symbol name, char divider)
{
    for (size_t i = 0; i < name.length; i++)
        cl_text_add(out, (char[]){(char)(name.bytes[i] == '/' ? divider : name.bytes[i]), '\0'});
}

#endif
