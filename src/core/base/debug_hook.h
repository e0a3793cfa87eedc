/* A function that does nothing, for a debugger to stop in. */
#ifndef CL_BASE_DEBUG_HOOK_H
#define CL_BASE_DEBUG_HOOK_H

#ifdef _WIN32
#define FOR_DEBUGGERS __attribute__((used, dllexport))
#elif __has_attribute(retain)
#define FOR_DEBUGGERS __attribute__((used, retain, visibility("default")))
#else /* then only being exported keeps it from the linker's garbage collection */
#define FOR_DEBUGGERS __attribute__((used, visibility("default")))
#endif

/* Weak, so that no optimiser may assume what it does or drop its argument. Each refers to its own
 * name, so that no linker may fold two into one. */
#define DEFINE_HOOK(name, type)                                         \
    FOR_DEBUGGERS __attribute__((weak, noinline)) void name(type about) \
    {                                                                   \
        __asm__ volatile("" : : "r"(about), "a"(#name) : "memory");     \
    }

#endif
