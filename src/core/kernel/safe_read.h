/* Reading what might fault, such as a page that the program has protected, or one past the end of
 * its file. The kernel does the reading. This also gives a port its cl_port_can_read. */
#ifndef CL_KERNEL_SAFE_READ_H
#define CL_KERNEL_SAFE_READ_H

#include <stdint.h>

/* cl_scan_roots on the memory from `start` to the end of its page, unless that cannot be read. */
void cl_scan_page_safely(uintptr_t start);

#endif
