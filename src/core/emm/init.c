/* Starting the manager. */
#include "core/emm/fault.h"
#include "core/emm/manager.h"

int sgx_mm_init(size_t user_start, size_t user_end)
{
    if (cl_manager_is_ready)
        return CL_EEXIST;
    if ((user_start | user_end) % PAGE_BYTES || user_start > user_end ||
        (user_start < user_end &&
         !sgx_mm_is_within_enclave((void *)user_start, user_end - user_start)))
        return CL_EINVAL;
    if (!cl_claims_init())
        return CL_EFAULT;
    if (!sgx_mm_register_pfhandler(cl_handle_page_fault)) {
        cl_claims_destroy();
        return CL_EFAULT;
    }
    /* NULL cannot be told from a failure, so an enclave at address 0 loses its first page. */
    cl_region_map_init((address_range){max_size(user_start, PAGE_BYTES), user_end});
    cl_manager_is_ready = true;
    return 0;
}
