// The same in C++.
#include "support/scenario.h"

#include <map>
#include <memory>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace
{

struct base {
    char tag;
};

class account : base
{
  public:
    explicit account(long balance) : balance_(balance)
    {
        tag = 'a';
    }
    NOINLINE bool is_frozen() const
    {
        return is_frozen_;
    }
    long balance() const
    {
        return balance_;
    }

  private:
    long balance_;
    bool is_frozen_;
};

struct entry {
    entry() : key(1), value(2)
    {
    }
    short key;
    long value;
};

volatile int sink;

} // namespace

SCENARIO(bugs)
{
    auto *one = hidden(new account(5));
    if (one->is_frozen()) /* finds uninitialised-use */
        sink = puts("");
    delete one;

    std::vector<entry> entries(2);
    FILE *stream = fopen("/dev/null", "w");
    fwrite(opaque(entries.data()), 16, 2, stream); /* finds uninitialised-output */
    fclose(stream);
}

SCENARIO(correct_code)
{
    std::map<std::string, std::optional<entry>> table;
    std::thread other([&] {
        for (int i = 0; i < 50; i++)
            table[std::to_string(i)] = i % 2 ? std::optional<entry>(entry()) : std::nullopt;
    });
    other.join();
    std::ostringstream text;
    for (const auto &[key, value] : table)
        text << key << (value ? double(value->value) : 0.5) << '\n';
    EXPECT(fwrite(text.str().data(), 1, text.str().size(), stdout));
    EXPECT(throws<std::out_of_range>([&] { table.at("none"); }));
    EXPECT(!std::make_unique<int[]>(100)[50]);
}
