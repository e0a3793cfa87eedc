/* A small inventory, with two bugs on request:
 *
 *     cloister run examples/inventory/inventory.cpp -- --leak
 *     cloister run examples/inventory/inventory.cpp -- --mismatch */
#include <iostream>
#include <map>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>

namespace
{

struct item {
    int count = 0;
};

/* item has no virtual destructor, so one of these must never be deleted as an item. */
struct perishable : item {
    long days_left = 7;
};

class inventory
{
  public:
    /* If parse throws, nothing owns the item yet. */
    void add_carelessly(const std::string &name, const std::string &count)
    {
        auto *entry = new item;
        entry->count = parse(count);
        items[name].reset(entry);
    }

    void add(const std::string &name, const std::string &count, std::unique_ptr<item> entry)
    {
        entry->count = parse(count);
        items[name] = std::move(entry);
    }

    void print() const
    {
        for (const auto &each : items)
            std::cout << each.first << ": " << each.second->count << '\n';
    }

  private:
    static int parse(const std::string &text)
    {
        int number;
        if (!(std::istringstream(text) >> number))
            throw std::invalid_argument("'" + text + "' is not a count");
        return number;
    }

    std::map<std::string, std::unique_ptr<item>> items;
};

} // namespace

int main(int argc, char **argv)
{
    const std::string bug = argc > 1 ? argv[1] : "";
    inventory store;
    try {
        store.add("bolts", "120", std::make_unique<item>());
        if (bug == "--mismatch")
            store.add("glue", "3", std::make_unique<perishable>());
        if (bug == "--leak")
            store.add_carelessly("nuts", "many");
    } catch (const std::invalid_argument &error) {
        std::cout << "skipped: " << error.what() << '\n';
    }
    store.print();
}
