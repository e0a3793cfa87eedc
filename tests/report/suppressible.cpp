/* Leaks whose frames Valgrind names in other ways than we do. */
#include <memory>
#include <thread>

static void *volatile sink;

struct widget {
    std::shared_ptr<widget> other;
    explicit widget(bool leaks)
    {
        sink = leaks ? new int : nullptr;
        sink = nullptr;
    }
};

static widget made_early(true);

template <typename T> static inline __attribute__((always_inline)) void forget()
{
    sink = new T[3];
    sink = nullptr;
}

static __attribute__((noinline)) void pair_up()
{
    auto first = std::make_shared<widget>(false);
    first->other = std::make_shared<widget>(false);
    first->other->other = first;
}

int main()
{
    std::thread(pair_up).join();
    std::thread([] { forget<long>(); }).join();
    widget local(true);
}
