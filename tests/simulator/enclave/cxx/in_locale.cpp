/* Prints in the environment's locale. */
#include <iomanip>
#include <iostream>
#include <sstream>

int main()
{
    std::locale chosen("");
    std::tm date = {0, 0, 12, 3, 2, 126, 2, 61, 0, 0, nullptr};
    std::cout.imbue(chosen);
    std::cout << chosen.name() << ' ' << std::fixed << 1234567.5 << ' ' << std::showbase
              << std::put_money(123456) << ' ' << std::put_time(&date, "%A %B %x") << '\n';
    std::wostringstream wide;
    wide.imbue(chosen);
    wide << 7654321 << std::showbase << std::put_money(-5) << std::put_time(&date, L"%B");
    for (wchar_t each : wide.str())
        std::cout << static_cast<int>(each) << ' ';
}
