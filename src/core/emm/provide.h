/* Brings the pages of a new region into being. */
#ifndef CL_EMM_PROVIDE_H
#define CL_EMM_PROVIDE_H

#include "core/emm/region_map.h"

enum {
    MODE_FLAGS = SGX_EMA_RESERVE | SGX_EMA_COMMIT_NOW | SGX_EMA_COMMIT_ON_DEMAND,
    GROWTH_FLAGS = SGX_EMA_GROWSDOWN | SGX_EMA_GROWSUP
};

static inline unsigned type_in(unsigned flags)
{
    unsigned type = flags & SGX_EMA_PAGE_TYPE_MASK;
    return type ? type : SGX_EMA_PAGE_TYPE_REG;
}

static inline page_state first_state(unsigned flags)
{
    uint8_t type = (uint8_t)(type_in(flags) >> SGX_EMA_PAGE_TYPE_SHIFT);
    if (flags & SGX_EMA_RESERVE)
        return (page_state){.backing = RESERVED, .type = TYPE_REGULAR};
    return (page_state){flags & SGX_EMA_COMMIT_ON_DEMAND ? UNCOMMITTED : COMMITTED, READ_WRITE,
                        type, false};
}

/* Expects a claim on the range, and lets go of the region map's lock meanwhile. On an error no page
 * is left accepted. */
int cl_provide(address_range range, unsigned flags, page_state state);

#endif
