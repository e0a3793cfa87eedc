#include <map>
#include <string>
#include <vector>

namespace shop
{
template <typename T> struct shelf {
    std::map<std::string, std::vector<T>> goods;

    shelf &operator<<(const std::string &name)
    {
        goods[name].push_back(T()); /* stocked */
        return *this;
    }
};
} // namespace shop

static void open_shop(int)
{
    *new shop::shelf<std::pair<std::string, long>> << "tea";
}

int main()
{
    open_shop(1);
}
