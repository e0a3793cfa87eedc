/* Without a recent glibc, libstdc++ would print a number by changing the whole program's locale. */
#ifndef CLOISTER_CXX_LOCALE_H
#define CLOISTER_CXX_LOCALE_H

#include <clocale>

typedef locale_t __locale_t;

#pragma push_macro("__GLIBC__")
#undef __GLIBC__
#define __GLIBC__ 3
#include_next <bits/c++locale.h>
#pragma pop_macro("__GLIBC__")

#endif
