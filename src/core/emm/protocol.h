/* The exchanges with the host and the processor. They know nothing of the region map, and are
 * called with it unlocked. The host's word is never enough: a change has happened only once EACCEPT
 * says so. Each returns 0, ENOMEM or EFAULT, and sets `*done` to the pages that did change. */
#ifndef CL_EMM_PROTOCOL_H
#define CL_EMM_PROTOCOL_H

#include "core/emm/region_map.h"

/* Has the host map the range read-write, so that pages can be added to it. */
int cl_pages_map(address_range range, unsigned type, unsigned flags);

int cl_pages_accept(address_range range, unsigned type, direction way, address_range *done);

typedef struct page_source {
    const uint8_t *data;
    bool is_foreign; /* readable, but not known to be pages that EACCEPTCOPY can read */
} page_source;

/* With no data, fills them with zeros. Unless `prot` is read-write, cl_pages_protect must follow,
 * for the page tables' sake. */
int cl_pages_accept_copy(address_range range, page_source from, unsigned prot, direction way,
                         address_range *done);

int cl_pages_protect(run pages, unsigned prot, address_range *done);
int cl_pages_make_tcs(address_range range, address_range *done);

/* The pages must be readable, or not regular. */
int cl_pages_trim(run pages, address_range *done);
int cl_pages_remove(run pages);

#endif
