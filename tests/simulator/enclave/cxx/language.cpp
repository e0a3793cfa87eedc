/* The language, and what it asks of its runtime. Every scenario is correct. */
#include "support/scenario.h"

#include <atomic>
#include <cmath>
#include <condition_variable>
#include <cstdint>
#include <future>
#include <memory>
#include <mutex>
#include <pthread.h>
#include <shared_mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <typeinfo>
#include <vector>

using namespace std::chrono_literals;

static std::string events;

struct noted {
    char mark;
    ~noted()
    {
        events += mark;
    }
};

NOINLINE static void throw_from_below(int depth) /* NOLINT(misc-no-recursion) */
{
    char room[100];
    noted here{static_cast<char>('0' + depth)};
    opaque(room);
    if (depth)
        throw_from_below(depth - 1);
    else
        std::stoi("not a number");
}

NOINLINE static void use_much_stack()
{
    char room[8000];
    memset(opaque(room), 1, sizeof room);
}

SCENARIO(exceptions_run_destructors)
{
    EXPECT(throws<std::invalid_argument>([] { throw_from_below(3); }));
    EXPECT(events == "0123");
    use_much_stack();
}

SCENARIO(exceptions_nest_and_are_kept)
{
    std::exception_ptr kept;
    try {
        try {
            throw 7;
        } catch (...) {
            std::throw_with_nested(std::runtime_error("outer"));
        }
    } catch (const std::exception &outer) {
        EXPECT(throws<int>([&] { std::rethrow_if_nested(outer); }));
        kept = std::current_exception();
    }
    EXPECT(throws<std::runtime_error>([&] { std::rethrow_exception(kept); }));
    EXPECT(std::uncaught_exceptions() == 0);
}

SCENARIO(exceptions_cross_the_c_library)
{
    int numbers[] = {5, 3, 9, 1, 7};
    auto refuse = [](const void *, const void *) -> int { throw std::domain_error("no order"); };
    auto compare = [](const void *a, const void *b) {
        return *static_cast<const int *>(a) - *static_cast<const int *>(b);
    };
    EXPECT(throws<std::domain_error>([&] { qsort(numbers, 5, sizeof(int), refuse); }));
    EXPECT(throws<std::domain_error>(
        [&] { opaque(bsearch(numbers, numbers, 5, sizeof(int), refuse)); }));
    qsort(numbers, 5, sizeof(int), compare);
    int wanted = 7;
    EXPECT(numbers[0] == 1 && bsearch(&wanted, numbers, 5, sizeof(int), compare) == numbers + 3);
    EXPECT(std::uncaught_exceptions() == 0);
}

SCENARIO(call_once_tries_again_after_a_throw)
{
    std::once_flag once;
    std::atomic<int> calls{0};
    EXPECT(throws<int>([&] { std::call_once(once, [] { throw 1; }); }));
    auto call = [&] {
        std::call_once(once, [&] {
            std::this_thread::sleep_for(20ms);
            calls++;
        });
        EXPECT(calls == 1);
    };
    std::thread other(call);
    call();
    other.join();
}

struct shape {
    virtual ~shape() = default;
};
struct named {
    virtual ~named() = default;
    std::string name = "a name that is too long to be kept inside";
};
struct circle : shape, named {
};

SCENARIO(types_are_known_at_run_time)
{
    std::unique_ptr<named> owned(new circle);
    shape plain;
    named &object = *hidden(owned.get());
    EXPECT(dynamic_cast<shape *>(&object) && typeid(object) == typeid(circle));
    EXPECT(throws<std::bad_cast>([&] { opaque(&dynamic_cast<circle &>(*hidden(&plain))); }));
}

SCENARIO(thread_locals_end_with_their_thread)
{
    std::thread([] {
        thread_local noted first{'a'};
        thread_local noted second{'b'};
        thread_local std::vector<int> owned(1000);
    }).join();
    EXPECT(events == "ba");
}

SCENARIO(thread_locals_end_before_statics)
{
    static bool has_ended;
    struct local {
        ~local()
        {
            has_ended = true;
        }
    };
    struct global {
        ~global()
        {
            EXPECT(has_ended);
        }
    };
    thread_local local first;
    static global second;
}

SCENARIO(a_static_is_made_once)
{
    static std::atomic<int> made;
    struct slow {
        std::vector<int> owned = std::vector<int>(10);
        slow()
        {
            std::this_thread::sleep_for(20ms);
            made++;
        }
    };
    auto use = [] {
        static slow one;
        EXPECT(made == 1);
    };
    std::thread other(use);
    use();
    other.join();
}

SCENARIO(futures_carry_values_and_exceptions)
{
    auto value = std::async(std::launch::async, [] { return std::string(50, 'x'); });
    auto failure = std::async(std::launch::async, [] { throw std::range_error("there"); });
    std::promise<int> never;
    EXPECT(never.get_future().wait_for(5ms) == std::future_status::timeout);
    EXPECT(value.get().size() == 50);
    EXPECT(throws<std::range_error>([&] { failure.get(); }));
}

SCENARIO(threads_wait_for_each_other)
{
    std::mutex lock;
    std::condition_variable changed;
    int turn = 0;
    auto play = [&](int side) {
        for (int i = 0; i < 200; i++) {
            std::unique_lock<std::mutex> held(lock);
            changed.wait(held, [&] { return turn % 2 == side; });
            turn++;
            changed.notify_all();
        }
    };
    std::thread other(play, 1);
    play(0);
    other.join();
    std::unique_lock<std::mutex> held(lock);
    EXPECT(turn == 400 && !changed.wait_for(held, 5ms, [] { return false; }));

    std::recursive_timed_mutex nested;
    std::shared_timed_mutex shared;
    std::scoped_lock both(nested, shared);
    EXPECT(nested.try_lock_for(1ms));
    nested.unlock();
    std::thread([&] {
        EXPECT(!nested.try_lock_for(5ms) && !shared.try_lock_shared_for(5ms));
    }).join();
}

SCENARIO(threads_share_a_count)
{
    auto shared = std::make_shared<int>();
    auto copy = [&] {
        for (int i = 0; i < 300000; i++)
            opaque(std::shared_ptr<int>(shared).get());
    };
    std::thread other(copy);
    copy();
    other.join();
    EXPECT(shared.use_count() == 1);
}

SCENARIO(pthread_exit_runs_destructors)
{
    std::thread([] {
        noted outer{'c'};
        auto inner = [] {
            noted first{'b'};
            pthread_cleanup_push([](void *) { events += 'a'; }, nullptr);
            [] { pthread_exit(nullptr); }();
            pthread_cleanup_pop(0);
        };
        inner();
    }).join();
    EXPECT(events == "abc");
}

struct alignas(256) wide {
    std::string text;
};

SCENARIO(types_may_be_over_aligned)
{
    auto one = std::make_unique<wide>();
    auto many = std::make_unique<wide[]>(3);
    std::vector<wide> more(5);
    for (wide *each : {one.get(), many.get(), more.data()})
        EXPECT(reinterpret_cast<std::uintptr_t>(hidden(each)) % 256 == 0);
}

SCENARIO(a_full_heap_throws_bad_alloc)
{
    std::vector<std::unique_ptr<char[]>> blocks;
    blocks.reserve(10000);
    for (size_t size = 1 << 24; size; size /= 2)
        EXPECT(throws<std::bad_alloc>([&] {
            for (;;)
                blocks.emplace_back(new char[size]);
        }));
    EXPECT(!hidden(new (std::nothrow) char[1000]));
    size_t too_many = SIZE_MAX / 2;
    EXPECT(throws<std::bad_alloc>([&] { opaque(new int[*hidden(&too_many)]); }));
}

SCENARIO(the_new_handler_can_make_room)
{
    static char *spare;
    spare = hidden(new char[40 << 20]);
    std::set_new_handler([] {
        delete[] spare;
        events += 'h';
        std::set_new_handler(nullptr);
    });
    delete[] hidden(new char[40 << 20]);
    EXPECT(events == "h");
}

SCENARIO(exit_in_a_handler_is_no_leak_of_the_programs)
{
    try {
        throw std::runtime_error("a message that has a block of its own");
    } catch (const std::exception &) {
        exit(0);
    }
}

SCENARIO(nor_is_a_sudden_end)
{
    try {
        throw std::runtime_error("a message that has a block of its own");
    } catch (const std::exception &) {
        _exit(0);
    }
}

SCENARIO(the_c_headers_have_their_overloads)
{
    EXPECT(abs(-1.5) == 1.5 && std::isnan(std::sqrt(-1.0F)));
}
