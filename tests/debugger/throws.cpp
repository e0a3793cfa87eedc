#include <stdexcept>
#include <vector>

static void refuse(const std::vector<int> &numbers)
{
    throw std::length_error(numbers.empty() ? "none" : "too many"); /* thrown */
}

int main()
{
    std::vector<int> numbers{314, 159, 265};
    try {
        refuse(numbers);
    } catch (const std::exception &) {
        return 0;
    }
    return 1;
}
