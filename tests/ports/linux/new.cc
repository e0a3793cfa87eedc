// C++'s ways to allocate.
#include <cstdint>
#include <malloc.h>
#include <memory>
#include <new>
#include <string>
#include <vector>

struct alignas(256) wide {
    char bytes[300];
};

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
    return !threw || reinterpret_cast<std::uintptr_t>(aligned.get()) % 256 || mallinfo2().arena;
}
