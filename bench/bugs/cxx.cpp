// Bugs that take C++ to write.
#include "frames.h"

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace
{

struct shape {
    int sides = 0;
};

struct labelled_shape : shape {
    char label[40] = "";
};

struct parse_error {
};

void fail()
{
    throw parse_error();
}

// Runs while an exception passes.
struct on_the_way_out {
    int *slots;
    ~on_the_way_out()
    {
        carry_on(slots);
    }
};

NOINLINE auto make_counter(int &outer)
{
    int own = 0, &count = *RIGHT_OR(&outer, &own);
    return [&count] { return count; };
}

NOINLINE const int &smaller(const int &left, const int &right)
{
    return *OPAQUE(right < left ? &right : &left);
}

} // namespace

BUG(array_is_given_to_plain_delete, "mismatched-free")
{
    int *numbers = OPAQUE(new int[OPAQUE(10)]);
    if (buggy)
        delete numbers;
    else
        delete[] numbers;
}

BUG(object_is_given_to_free, "mismatched-free")
{
    shape *square = OPAQUE(new shape);
    if (buggy)
        free(square);
    else
        delete square;
}

BUG(result_of_strdup_is_given_to_delete, "mismatched-free")
{
    char *name = OPAQUE(strdup("name"));
    if (buggy)
        delete[] name;
    else
        free(name);
}

BUG(base_has_no_virtual_destructor, "mismatched-free")
{
    labelled_shape *whole = OPAQUE(new labelled_shape);
    if (buggy)
        delete static_cast<shape *>(whole);
    else
        delete whole;
}

BUG(two_owners_delete_one_object, "double-free")
{
    std::unique_ptr<shape> first(OPAQUE(new shape));
    std::unique_ptr<shape> second(buggy ? OPAQUE(first.get()) : first.release());
}

BUG(released_pointer_has_no_owner, "leak")
{
    for (int left = OPAQUE(10); left > 0; left--) {
        auto owner = std::make_unique<labelled_shape>();
        USE(buggy ? owner.release() : owner.get());
    }
}

BUG(write_past_an_array_from_new, "overflow")
{
    std::unique_ptr<short[]> levels(new short[OPAQUE(7)]);
    levels[RIGHT_OR(6, 7)] = 1;
    USE(levels.get());
}

BUG(reference_outlives_push_back, "use-after-free")
{
    std::vector<int> numbers(OPAQUE(4));
    const int *first = OPAQUE(numbers.data());
    for (int i = 0; i < 100; i++)
        numbers.push_back(i);
    USE(*RIGHT_OR(numbers.data(), first));
}

BUG(view_outlives_a_temporary_string, "use-after-free")
{
    std::string kept(OPAQUE(50), 'k');
    std::string_view view = kept;
    if (buggy)
        view = std::string(OPAQUE(50), 't');
    USE(OPAQUE(view.data())[10]);
}

BUG(reserve_is_taken_for_resize, "overflow", COMPILER)
{
    std::vector<int> numbers;
    if (buggy)
        numbers.reserve(OPAQUE(8));
    else
        numbers.resize(OPAQUE(8));
    numbers[OPAQUE(3)] = 1;
    USE(numbers.data());
}

BUG(reference_outlives_a_temporary, "use-after-scope", COMPILER)
{
    int limit = RIGHT_OR(1, 100);
    const int &least = smaller(limit, OPAQUE(10));
    USE(least);
}

BUG(lambda_captures_a_local_by_reference, "use-after-return", COMPILER)
{
    int count = 0;
    USE(make_counter(count)());
}

BUG(live_frame_after_a_caught_exception, "overflow", COMPILER)
{
    int slots[SLOTS];
    try {
        descend(8, fail);
    } catch (const parse_error &) {
        USE(slots);
    }
    carry_on(slots);
}

BUG(live_frame_after_the_library_throws, "overflow", COMPILER)
{
    int slots[SLOTS];
    try {
        descend(8, [] { USE(std::string("short").at(OPAQUE(10))); });
    } catch (...) {
        USE(slots);
    }
    carry_on(slots);
}

BUG(destructor_runs_during_unwinding, "overflow", COMPILER)
{
    int slots[SLOTS];
    try {
        on_the_way_out guard{slots};
        descend(8, fail);
    } catch (const parse_error &) {
        USE(slots);
    }
}
