#include "plugin.h"

#include <iostream>
#include <sstream>

static const std::string greeting(40, 'g');
static thread_local std::string per_thread(40, 't');

int plugin::call_back(void (*function)())
{
    try {
        function();
    } catch (const refusal &error) {
        return error.code;
    }
    return 0;
}

void plugin::refuse(int code)
{
    throw refusal(code); /* thrown */
}

int *plugin::make_numbers()
{
    return new int[4]; /* made */
}

extern "C" int plugin_run(int how)
{
    std::ostringstream text;
    text << double(greeting.size()) + 2.5 << (how == 1 ? per_thread.size() : 0);
    std::cout << text.str() << std::endl;
    if (how == 2)
        plugin::refuse(1);
    return plugin::call_back([] { plugin::refuse(9); });
}
