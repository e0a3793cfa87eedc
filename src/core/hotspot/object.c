#include "core/hotspot/object.h"

/* A class's shape is positive for an instance, and is its size. For an array it is negative, with
 * the size of the header in the third byte, and the logarithm of an element's in the first. */
enum { HAS_OWN_SIZE = 1, HEADER_SHIFT = 16, LARGEST_INSTANCE = 1 << 20 };

static size_t class_field_end(void)
{
    return cl_hotspot.object_class + (peek_8(cl_hotspot.has_short_classes) ? 4 : 8);
}

static uintptr_t class_of(uintptr_t start)
{
    if (!peek_8(cl_hotspot.has_short_classes))
        return peek_word(start + cl_hotspot.object_class);
    uintptr_t number = peek_32(start + cl_hotspot.object_class);
    return number ? peek_word(cl_hotspot.class_base) + (number << peek_32(cl_hotspot.class_shift))
                  : 0;
}

static symbol name_of(uintptr_t type)
{
    return symbol_at(peek_word(type + cl_hotspot.class_name));
}

/* A Class holds the static fields, so each has a size of its own. */
static size_t instance_size(uintptr_t start, uintptr_t type, uint32_t shape)
{
    if (shape & HAS_OWN_SIZE && symbol_is(name_of(type), "java/lang/Class"))
        return peek_32(start + peek_32(cl_hotspot.mirror_size_offset)) * sizeof(uintptr_t);
    return shape < LARGEST_INSTANCE ? shape & ~(uint32_t)HAS_OWN_SIZE : 0;
}

bool cl_read_object(uintptr_t start, java_object *object)
{
    size_t alignment = peek_word(cl_hotspot.alignment);
    uintptr_t type = start & (alignment - 1) ? 0 : class_of(start);
    if (type % sizeof type || !name_of(type).length)
        return false;
    uint32_t shape = peek_32(type + cl_hotspot.class_shape);
    size_t header = class_field_end();
    size_t size;
    if ((int32_t)shape >= 0) {
        size = instance_size(start, type, shape);
    } else {
        size_t length = peek_32(start + header);
        header = (uint8_t)(shape >> HEADER_SHIFT);
        size = (uint8_t)shape <= 3 ? header + (length << (uint8_t)shape) : 0;
    }
    *object = (java_object){start, start + header, start + align_up(size, alignment), type};
    return size && size >= header;
}

bool cl_walk_to(uintptr_t start, uintptr_t address, java_object *object)
{
    for (; cl_read_object(start, object); start = object->end)
        if (address < object->end)
            return true;
    return false;
}

uintptr_t cl_array_of(uintptr_t elements)
{
    return elements - align_up(class_field_end() + sizeof(uint32_t), sizeof elements);
}

size_t cl_reference_size(void)
{
    return peek_8(cl_hotspot.has_short_references) ? 4 : 8;
}

uintptr_t cl_follow_reference(uintptr_t place)
{
    if (cl_reference_size() == 8)
        return peek_word(place);
    return peek_word(cl_hotspot.reference_base) +
           ((uintptr_t)peek_32(place) << peek_32(cl_hotspot.reference_shift));
}

void cl_describe_object(const java_object *object, text *out)
{
    static const char primitives[][2][8] = {{"Z", "boolean"}, {"B", "byte"},  {"C", "char"},
                                            {"S", "short"},   {"I", "int"},   {"J", "long"},
                                            {"F", "float"},   {"D", "double"}};
    symbol name = name_of(object->type);
    size_t dimensions = 0;
    while (symbol_take(&name, "["))
        dimensions++;
    for (size_t i = 0; dimensions && name.length == 1 && i < COUNT_OF(primitives); i++)
        if (symbol_take(&name, primitives[i][0]))
            cl_text_add(out, primitives[i][1]);
    if (dimensions && symbol_take(&name, "L") && name.length)
        name.length--; /* its semicolon */
    add_symbol(out, name, '.');
    for (size_t i = 0; i < dimensions; i++) {
        cl_text_add(out, "[");
        if (!i)
            cl_text_add_digits(out, peek_32(object->start + class_field_end()), 10);
        cl_text_add(out, "]");
    }
}
