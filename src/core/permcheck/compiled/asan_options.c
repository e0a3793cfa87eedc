/* A program that needs its variables on the stack has told AddressSanitizer so already. */
#include "core/permcheck/compiled/asan_options.h"

#include "core/permcheck/port.h"

__attribute__((weak, visibility("default"))) const char *__asan_default_options(void);

/* The Boehm collector would free what only such a variable points to. */
__attribute__((weak, visibility("default"))) void GC_init(void);

static bool setting_in(const char *options, bool otherwise)
{
    static const char name[] = "detect_stack_use_after_return=";
    for (; options && *options; options++) {
        size_t same = 0;
        while (name[same] && options[same] == name[same])
            same++;
        if (!name[same])
            otherwise = options[same] != '0' && options[same] != 'f' && options[same] != 'n';
    }
    return otherwise;
}

bool cl_frames_may_move(void)
{
    return setting_in(
        cl_port_asan_options(),
        setting_in(__asan_default_options ? __asan_default_options() : NULL, !GC_init));
}
