/* Operators that the compiler inlines, given a block that the shared C++ library has made. */
#include <cstdlib>
#include <string>

void *operator new(size_t size)
{
    return malloc(size);
}

void operator delete(void *block) noexcept
{
    free(block);
}

void operator delete(void *block, size_t) noexcept
{
    free(block);
}

int main()
{
    std::string text;
    text.reserve(1000);
}
