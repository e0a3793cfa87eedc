/* What the process's memory looks like from outside the preloaded library. */
#ifndef TESTS_PORTS_LINUX_OBSERVE_H
#define TESTS_PORTS_LINUX_OBSERVE_H

#include "support/scenario.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <malloc.h>
#include <stdbool.h>

static inline size_t resident(void)
{
    char text[100] = "";
    int file = open("/proc/self/statm", O_RDONLY);
    EXPECT(read(file, text, sizeof text - 1) > 0 && !close(file));
    return strtoul(strchr(text, ' '), NULL, 10) * 4096;
}

static inline bool glibcs_heap_is_empty(void)
{
    void *glibc = dlopen("libc.so.6", RTLD_NOW | RTLD_NOLOAD);
    struct mallinfo info = ((struct mallinfo(*)(void))dlsym(glibc, "mallinfo"))();
    return !dlclose(glibc) && !info.arena && !info.hblks;
}

#endif
