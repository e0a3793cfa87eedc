/* An enclave in C++. */
#include "core/cxx/mismatches.h"

#include <map>
#include <stdexcept>
#include <string>
#include <vector>

extern "C" int act(const char *name);

static int use_the_library()
{
    std::map<std::string, std::vector<int>> lists;
    for (int i = 0; i < 100; i++)
        lists[std::to_string(i % 7)].push_back(i);
    try {
        operator delete(unseen(operator new(size_t(1) << 30)));
    } catch (const std::bad_alloc &) {
        return static_cast<int>(lists.size()) +
               !unseen(operator new(size_t(1) << 30, std::nothrow));
    }
    return 0;
}

int act(const char *name)
{
    const std::string wanted = name;
#define RUN_IF_WANTED(name, make, end) \
    if (wanted == #name)               \
        name();
    EACH_MISMATCH(RUN_IF_WANTED)
    if (wanted == "past_the_size") {
        std::vector<int> numbers(6);
        numbers.push_back(1);
        return unseen(numbers.data())[7];
    }
    match_every_form();
    return wanted == "library" ? use_the_library() : 0;
}
