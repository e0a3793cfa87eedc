/* cmocka, the headers that it needs first, and a seeded generator. */
#ifndef TESTS_UNIT_H
#define TESTS_UNIT_H

#include "support/random.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#include <cmocka.h>

#define TEST(name) static void name(__attribute__((unused)) void **state)

#endif
