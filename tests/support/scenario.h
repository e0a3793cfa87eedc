/* For test programs that a Python test drives: the first argument names a scenario to run. */
#ifndef TESTS_SCENARIO_H
#define TESTS_SCENARIO_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct scenario {
    const char *name;
    void (*run)(void);
} scenario;

#define NOINLINE __attribute__((noinline))

#define SCENARIO(name)                                                                        \
    static void name(void);                                                                   \
    __attribute__((used, aligned(16), section("scenarios"))) static scenario name##_entry = { \
        #name, name};                                                                         \
    static void name(void)

#define EXPECT(condition) ((condition) ? (void)0 : expectation_failed(#condition, __LINE__))

__attribute__((noreturn)) static inline void expectation_failed(const char *condition, int line)
{
    fprintf(stderr, "line %d: expected %s\n", line, condition);
    _exit(1);
}

/* Hides a pointer from the optimiser, which would otherwise remove a bug that it can see. */
static inline void *opaque(void *pointer)
{
    __asm__ volatile("" : "+r"(pointer) : : "memory");
    return pointer;
}

#ifdef __cplusplus
template <typename T> T *hidden(T *pointer)
{
    return static_cast<T *>(opaque(pointer));
}

/* Whether `action` throws an E. */
template <typename E, typename F> bool throws(F action)
{
    try {
        action();
    } catch (const E &) {
        return true;
    }
    return false;
}
#endif

static char **scenario_arguments;

int main(int argc, char **argv)
{
    extern scenario __start_scenarios[], __stop_scenarios[];
    scenario_arguments = argv + 2;
    for (scenario *each = __start_scenarios; each < __stop_scenarios; each++) {
        if (argc < 2) {
            puts(each->name);
        } else if (!strcmp(each->name, argv[1])) {
            each->run();
            return 0;
        }
    }
    return argc < 2 ? 0 : 2;
}

#endif
