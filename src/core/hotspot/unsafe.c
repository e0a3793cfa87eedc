#include "core/hotspot/unsafe.h"

unsafe_method cl_unsafe_method(method_names names)
{
    static const struct {
        char prefix[20];
        unsafe_action action;
    } verbs[] = {{"get", UNSAFE_READS},
                 {"put", UNSAFE_WRITES},
                 {"compareAndSet", UNSAFE_WRITES},
                 {"compareAndExchange", UNSAFE_WRITES},
                 {"setMemory", UNSAFE_FILLS},
                 {"copyMemory", UNSAFE_COPIES},
                 {"copySwapMemory", UNSAFE_COPIES},
                 {"allocateMemory", UNSAFE_MANAGES},
                 {"reallocateMemory", UNSAFE_MANAGES},
                 {"freeMemory", UNSAFE_MANAGES}};
    static const struct {
        char name[12];
        uint8_t size;
    } types[] = {{"Boolean", 1}, {"Byte", 1}, {"Char", 2},   {"Short", 2},     {"Int", 4},
                 {"Float", 4},   {"Long", 8}, {"Double", 8}, {"Reference", 0}, {"0", 0}};
    if (!symbol_is(names.owner, "jdk/internal/misc/Unsafe"))
        return (unsafe_method){UNSAFE_OTHER, 0};
    for (size_t verb = 0; verb < COUNT_OF(verbs); verb++)
        if (symbol_take(&names.name, verbs[verb].prefix))
            for (size_t type = 0; type < COUNT_OF(types); type++)
                if (symbol_take(&names.name, types[type].name))
                    return (unsafe_method){verbs[verb].action, types[type].size};
    return (unsafe_method){UNSAFE_OTHER, 0};
}
