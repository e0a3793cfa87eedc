/* musl has no mbrtoc8 or c8rtomb for <cuchar> to name. */
#ifndef CLOISTER_CXX_CONFIG_H
#define CLOISTER_CXX_CONFIG_H

#include_next <bits/c++config.h>

#undef _GLIBCXX_USE_UCHAR_C8RTOMB_MBRTOC8_CXX20
#undef _GLIBCXX_USE_UCHAR_C8RTOMB_MBRTOC8_FCHAR8_T

#endif
