#include "support/scenario.h"

#include <exception>
#include <stdexcept>
#include <string>
#include <thread>

namespace app
{
struct extra {
    virtual ~extra() = default;
};

template <typename T> struct failure : extra, std::runtime_error {
    using runtime_error::runtime_error;
};

NOINLINE void fail(const std::string &why)
{
    throw failure<int>(why); /* thrown */
}
} // namespace app

SCENARIO(plain)
{
    app::fail("no disk");
}

SCENARIO(in_thread)
{
    std::thread([] { app::fail("no disk"); }).join();
}

SCENARIO(past_noexcept)
{
    []() noexcept { app::fail("no disk"); }(); /* NOLINT(bugprone-exception-escape) */
}

SCENARIO(thrown_again)
{
    std::exception_ptr kept;
    try {
        app::fail("no disk");
    } catch (...) {
        kept = std::current_exception();
    }
    std::rethrow_exception(kept);
}

SCENARIO(with_long_message)
{
    app::fail(std::string(1000, 'x') + "the end");
}

SCENARIO(of_plain_type)
{
    throw 5;
}

SCENARIO(out_of_memory)
{
    for (;;)
        opaque(new char[100]); /* exhausts */
}

SCENARIO(with_no_exception)
{
    std::terminate();
}

SCENARIO(abort_in_handler)
{
    try {
        throw 5;
    } catch (int) {
        abort();
    }
}
