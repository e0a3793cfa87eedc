#include "mismatches.h"
#include "support/scenario.h"

#include <exception>

#define AS_SCENARIO(name, make, end) \
    SCENARIO(frees_##name)           \
    {                                \
        name();                      \
    }

EACH_MISMATCH(AS_SCENARIO)

SCENARIO(matches)
{
    match_every_form();
}

SCENARIO(writes_before)
{
    char *block = hidden(new char[8]);
    block[-1] = 0;
    delete[] block;
}

SCENARIO(deletes_twice)
{
    int *block = new int;
    delete hidden(block);
    delete hidden(block); /* NOLINT(clang-analyzer-cplusplus.NewDelete) */
}

SCENARIO(leaks)
{
    opaque(new (std::nothrow) long[5]); /* leaked */
    for (int i = 0; i < 9; i++)
        delete hidden(new int);
}

SCENARIO(fails)
{
    static int calls;
    const size_t huge = size_t(1) << 60;
    const std::align_val_t line{64};
    EXPECT(throws<std::bad_alloc>([&] { opaque(operator new(huge)); }));
    EXPECT(throws<std::bad_alloc>([&] { opaque(operator new[](huge, line)); }));
    EXPECT(!opaque(operator new(huge, std::nothrow)) &&
           !opaque(operator new[](huge, line, std::nothrow)));
    std::set_new_handler([] {
        if (++calls % 3 == 0)
            throw std::bad_alloc();
    });
    EXPECT(throws<std::bad_alloc>([&] { opaque(operator new(huge)); }) && calls == 3);
    EXPECT(!opaque(operator new[](huge, std::nothrow)) && calls == 6);
    EXPECT(std::uncaught_exceptions() == 0 && !std::current_exception());
}
