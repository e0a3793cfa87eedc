/* Streams, locales, regular expressions and files. Every scenario is correct. */
#include "support/scenario.h"

#include <charconv>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <memory_resource>
#include <random>
#include <regex>
#include <sstream>

namespace fs = std::filesystem;

SCENARIO(streams_format_and_parse)
{
    std::stringstream text;
    text << std::hex << std::showbase << 255 << ' ' << std::fixed << std::setprecision(2) << 19.99
         << ' ' << std::boolalpha << true << ' ' << 1e-3L;
    EXPECT(text.str() == "0xff 19.99 true 0.00");
    int number;
    double price;
    EXPECT(text >> number >> price && number == 255 && price == 19.99 && !(text >> number));
    char digits[32];
    EXPECT(std::string(digits, std::to_chars(digits, digits + 32, 12345).ptr) == "12345");

    std::tm date = {};
    std::istringstream("24 December 2026") >> std::get_time(&date, "%d %B %Y");
    std::wostringstream wide;
    wide << std::put_time(&date, L"%Y-%m-%d %b ") << 1.5;
    EXPECT(wide.str() == L"2026-12-24 Dec 1.5");
}

SCENARIO(characters_have_classes)
{
    const std::locale &classic = std::locale::classic();
    for (int i = 0; i < 256; i++) {
        char c = static_cast<char>(i);
        EXPECT(std::isalpha(c, classic) == !!isalpha(i) &&
               std::isspace(c, classic) == !!isspace(i));
        EXPECT(std::ispunct(c, classic) == !!ispunct(i) &&
               std::isxdigit(c, classic) == !!isxdigit(i));
        EXPECT(std::toupper(c, classic) == static_cast<char>(toupper(i)));
    }
}

struct grouped : std::numpunct<char> {
    char do_thousands_sep() const override
    {
        return '\'';
    }
    std::string do_grouping() const override
    {
        return "\3";
    }
};

SCENARIO(what_the_library_keeps_is_no_leak)
{
    std::ios::sync_with_stdio(false);
    std::locale::global(std::locale(std::locale("C.UTF-8"), new grouped));
    std::cout.imbue(std::locale());
    std::cout.iword(100) = 1;
    std::cout << 1234567 << std::endl;
    std::wcerr << L"";
    std::pmr::vector<int> numbers(10);
    std::ostringstream text;
    text << 1234567;
    EXPECT(text.str() == "1'234'567");
}

SCENARIO(a_locale_converts_utf8)
{
    std::locale utf8("C.UTF-8");
    std::wofstream out;
    out.imbue(utf8);
    out.open("wide.txt");
    out << std::toupper(L'\u00e9', utf8) << L"\u20ac" << 2.5 << std::flush;
    std::string bytes;
    std::ifstream("wide.txt") >> bytes;
    EXPECT(bytes == "\xc3\x89\xe2\x82\xac"
                    "2.5");
    EXPECT(throws<std::runtime_error>([] { return std::locale("no_SUCH.UTF-8"); }));
}

SCENARIO(regular_expressions_match)
{
    std::smatch parts;
    std::string line = "Key_1 = 42;";
    EXPECT(std::regex_search(line, parts,
                             std::regex(R"(^key(\w+)\s*=\s*([[:digit:]]+))", std::regex::icase)));
    EXPECT(parts[1] == "_1" && parts[2] == "42");
    EXPECT(throws<std::regex_error>([] { return std::regex("("); }));
}

SCENARIO(files_are_made_listed_and_removed)
{
    fs::create_directories("top/inner");
    std::ofstream("top/inner/a.txt") << "twelve bytes";
    fs::copy("top/inner", "top/copy", fs::copy_options::recursive);
    fs::create_symlink("inner/a.txt", "top/link");
    fs::last_write_time("top/copy/a.txt", fs::file_time_type::clock::now() - std::chrono::hours(1));
    EXPECT(fs::file_size("top/copy/a.txt") == 12 && fs::equivalent("top/link", "top/inner/a.txt"));
    EXPECT(fs::last_write_time("top/copy/a.txt") < fs::last_write_time("top/link"));
    EXPECT(fs::canonical("top/link") == fs::current_path() / "top/inner/a.txt" &&
           fs::space(".").capacity);
    EXPECT(std::distance(fs::recursive_directory_iterator("top"), {}) == 5);
    EXPECT(fs::remove_all("top") == 6);
    try {
        EXPECT(fs::file_size("top") == 99);
    } catch (const fs::filesystem_error &error) {
        EXPECT(error.code() == std::errc::no_such_file_or_directory);
    }
}

SCENARIO(there_are_random_numbers)
{
    std::random_device device;
    EXPECT(device() != device() || device() != device());
}

SCENARIO(the_library_and_the_program_each_get_their_strerror_r)
{
    char room[64];
    EXPECT(!strerror_r(ENOENT, room, sizeof room));
    EXPECT(std::system_category().message(ENOENT) == room && strstr(room, "No such file"));
}
