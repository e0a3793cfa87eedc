#include "support/scenario.h"

#include <cloister/permcheck.h>
#include <random>
#include <string>
#include <vector>

static volatile long sink;
static char header[8];

extern "C" void call_inside_barrier(void (*function)());

SCENARIO(past_the_last_element)
{
    std::vector<int> numbers;
    numbers.reserve(10);
    numbers.push_back(1);
    sink = hidden(numbers.data())[1]; /* finds overflow */
    hidden(numbers.data())[9] = 1;    /* finds overflow */
}

SCENARIO(after_it_has_shrunk)
{
    std::vector<char> bytes(21);
    bytes.pop_back();
    sink = static_cast<unsigned char>(hidden(bytes.data())[20]); /* finds overflow */
    bytes.clear();
    sink = static_cast<unsigned char>(hidden(bytes.data())[0]); /* finds overflow */
}

SCENARIO(any_use_within_the_size)
{
    std::minstd_rand random(1); /* NOLINT(cert-msc51-cpp) */
    std::vector<char> bytes;
    for (int i = 0; i < 20000; i++) {
        size_t amount = random() % 40;
        switch (random() % 6) {
        case 0:
            bytes.resize(amount);
            break;
        case 1:
            bytes.insert(bytes.begin(), amount % 5, 'x');
            break;
        case 2:
            bytes.shrink_to_fit();
            break;
        case 3:
            bytes.reserve(amount);
            break;
        case 4:
            bytes = std::vector<char>(bytes.begin(),
                                      bytes.begin() + static_cast<long>(bytes.size() / 2));
            break;
        default:
            bytes.push_back('y');
        }
        for (char &each : bytes)
            *hidden(&each) = 0;
    }
}

SCENARIO(an_exception_closes_a_barrier)
{
    PC_SHADOW_METADATA(header, sizeof header);
    EXPECT(throws<int>([] {
        PC_WRITES_METADATA;
        *hidden(header) = 1;
        throw 1;
    }));
    *hidden(header) = 2; /* finds invalid-write */
    EXPECT(throws<int>([] {
        call_inside_barrier([] {
            *hidden(header) = 3;
            throw 1;
        });
    }));
    *hidden(header) = 4; /* finds invalid-write */
}
