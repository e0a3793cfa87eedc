/* A library that is compiled without checks, and a program that is compiled with them. */
#include <dlfcn.h>
#include <vector>

extern "C" void fill(std::vector<int> &numbers);

#ifdef IS_LIBRARY
void fill(std::vector<int> &numbers)
{
    numbers.emplace_back(7);
}
#else
int main(int, char **argv)
{
    std::vector<int> numbers;
    numbers.reserve(8);
#ifdef LOADS_IT
    reinterpret_cast<decltype(&fill)>(dlsym(dlopen(argv[1], RTLD_NOW), "fill"))(numbers);
#else
    (void)argv;
    fill(numbers);
#endif
    return numbers[0] - 7;
}
#endif
