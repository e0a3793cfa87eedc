// The enclave's actions that need C++.
#include <map>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

namespace
{

std::map<int, std::string> global{{1, std::string(100, 'g')}};
volatile size_t enormous = size_t{1} << 40;
char *volatile sink;
int handler_calls;

__attribute__((noinline)) void throw_from_deep(int depth)
{
    char room[64] = {1};
    std::vector<int> held(10);
    sink = room;
    if (depth)
        throw_from_deep(depth - 1);
    throw std::runtime_error(std::string(50, 'e'));
}

__attribute__((noinline)) int use_stack()
{
    volatile char room[2000];
    for (volatile char &each : room)
        each = 1;
    return room[7];
}

int catch_it()
{
    try {
        throw_from_deep(5);
    } catch (const std::runtime_error &) {
        return use_stack();
    }
    return 0;
}

// Returns the calls of the handler, if both forms of new then fail as they should.
int run_out()
{
    std::set_new_handler([] {
        if (++handler_calls % 3 == 0)
            std::set_new_handler(nullptr);
    });
    try {
        sink = new char[enormous];
    } catch (const std::bad_alloc &) {
        sink = new (std::nothrow) char[enormous];
        return sink ? -1 : handler_calls;
    }
    return -2;
}

int mismatch()
{
    sink = new char[10];
    // NOLINTNEXTLINE(clang-analyzer-unix.MismatchedDeallocator)
    ::operator delete(sink); // the wrong delete
    return 1;
}

} // namespace

extern "C" int act_in_cxx(const char *name)
{
    const std::string action = name;
    return action == "catch"      ? catch_it()
           : action == "run-out"  ? run_out()
           : action == "mismatch" ? mismatch()
                                  : -static_cast<int>(global.size());
}
