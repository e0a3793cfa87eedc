#include "core/emm/provide.h"

#include "core/base/libc.h"
#include "core/emm/protocol.h"

/* Pages that were accepted and then forgotten could be accepted a second time. */
static void give_back(run accepted)
{
    address_range trimmed;
    if (!range_size(accepted.range))
        return;
    if (cl_pages_trim(accepted, &trimmed))
        abort();
    cl_pages_remove(accepted);
}

int cl_provide(address_range range, unsigned flags, page_state state)
{
    region_map_unlock();
    int error = cl_pages_map(range, state.type, flags & (MODE_FLAGS | GROWTH_FLAGS));
    if (!error && state.backing == COMMITTED) {
        address_range done;
        error = cl_pages_accept(range, state.type, flags & SGX_EMA_GROWSDOWN ? DOWNWARD : UPWARD,
                                &done);
        if (unlikely(error))
            give_back((run){done, state});
    }
    region_map_lock();
    return error;
}
