/* The classes of characters, as the bits that they have in glibc's table and in musl's copy. */
#ifndef CLOISTER_CXX_CTYPE_BASE_H
#define CLOISTER_CXX_CTYPE_BASE_H

enum {
    _ISblank = 1 << 0,
    _IScntrl = 1 << 1,
    _ISpunct = 1 << 2,
    _ISalnum = 1 << 3,
    _ISupper = 1 << 8,
    _ISlower = 1 << 9,
    _ISalpha = 1 << 10,
    _ISdigit = 1 << 11,
    _ISxdigit = 1 << 12,
    _ISspace = 1 << 13,
    _ISprint = 1 << 14,
    _ISgraph = 1 << 15
};

#include_next <bits/ctype_base.h>

#endif
