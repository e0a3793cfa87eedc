#include <stdexcept>

namespace plugin
{
struct refusal : std::runtime_error {
    int code;
    explicit refusal(int why) : runtime_error("refused"), code(why)
    {
    }
};

int call_back(void (*function)());
void refuse(int code);
int *make_numbers();
} // namespace plugin

extern "C" int plugin_run(int how);
