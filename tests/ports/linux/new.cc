// C++'s ways to allocate.
#include <cstdint>
#include <dlfcn.h>
#include <malloc.h>
#include <memory>
#include <new>
#include <string>
#include <vector>

struct alignas(256) wide {
    char bytes[300];
};

static bool glibcs_heap_is_used()
{
    void *function = dlsym(dlopen("libc.so.6", RTLD_NOW | RTLD_NOLOAD), "mallinfo");
    return reinterpret_cast<struct mallinfo (*)()>(function)().arena;
}

int main(int argc, char **)
{
    std::vector<std::string> words(1000, std::string(100, 'x'));
    auto aligned = std::make_unique<wide>();
    bool threw = false;
    try {
        delete[] new char[SIZE_MAX / 4 + argc];
    } catch (const std::bad_alloc &) {
        threw = true;
    }
    return !threw || reinterpret_cast<std::uintptr_t>(aligned.get()) % 256 || glibcs_heap_is_used();
}
