/* Builds, copies, indexes and prints trees, as a program that handles documents would. */
#include <iostream>
#include <list>
#include <map>
#include <memory>
#include <random>
#include <sstream>
#include <string>
#include <unordered_map>
#include <vector>

namespace
{

struct node {
    std::string text;
    std::map<std::string, std::string> attributes;
    std::vector<std::shared_ptr<node>> children;
};

using word_index = std::unordered_map<std::string, std::list<std::shared_ptr<node>>>;

std::minstd_rand dice;

std::string phrase()
{
    return "a phrase with the number " + std::to_string(dice() % 5000);
}

std::shared_ptr<node> grow(int depth)
{
    auto made = std::make_shared<node>();
    made->text = phrase();
    for (auto left = dice() % 4; left; left--)
        made->attributes[phrase()] = phrase();
    for (auto left = depth ? 1 + dice() % 5 : 0; left; left--)
        made->children.push_back(grow(depth - 1));
    return made;
}

std::shared_ptr<node> copy(const node &original, word_index &index)
{
    auto made = std::make_shared<node>(original);
    index[made->text].push_back(made);
    for (auto &child : made->children)
        child = copy(*child, index);
    return made;
}

void print(const node &top, std::ostream &out)
{
    out << '<' << top.text << ' ' << top.children.size();
    for (const auto &attribute : top.attributes)
        out << ' ' + attribute.first + '=' + attribute.second;
    for (const auto &child : top.children)
        print(*child, out);
    out << '>';
}

} // namespace

int main()
{
    size_t total = 0;
    for (int round = 0; round < 400; round++) {
        word_index index;
        std::ostringstream text;
        print(*copy(*grow(7), index), text);
        total += text.str().size() + index.size();
    }
    std::cout << total << '\n';
}
