/* A library, and a program that trades blocks with it. */
#include <new>

int *trade(const int *given);

#ifdef IS_LIBRARY
int *trade(const int *given)
{
    delete given;
    return new int;
}

extern "C" int plugin_run(int)
{
    try {
        operator delete(operator new(1UL << 60));
    } catch (const std::bad_alloc &) {
        return 9;
    }
    return 0;
}
#else
int main()
{
    delete trade(new int);
}
#endif
