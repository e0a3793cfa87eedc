#include "plugin.h"
#include "support/scenario.h"

SCENARIO(exceptions_cross_both_ways)
{
    EXPECT(throws<plugin::refusal>([] { plugin::refuse(3); }));
    EXPECT(std::uncaught_exceptions() == 0);
    EXPECT(plugin::call_back([] { throw plugin::refusal(4); }) == 4);
    EXPECT(throws<int>([] { plugin::call_back([] { throw 1; }); }));
    EXPECT(plugin_run(1) == 9 && std::uncaught_exceptions() == 0);
    delete[] plugin::make_numbers();
}

SCENARIO(mismatches)
{
    delete plugin::make_numbers();
}
