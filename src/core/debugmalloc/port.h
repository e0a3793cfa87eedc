/* What debug malloc needs from its surroundings, besides an allocator and core/finding/port.h. */
#ifndef CL_DEBUGMALLOC_PORT_H
#define CL_DEBUGMALLOC_PORT_H

#include "core/finding/port.h"

#include <cloister/result.h>

/* About how much cl_port_metadata can give in all, and the size of the heap. Caches and the
 * quarantine are sized from these. The second is 0 if the heap has no fixed size. */
size_t cl_port_metadata_size(void);
size_t cl_port_heap_size(void);

/* Calls cl_scan_roots on all memory outside the blocks where the program may keep pointers. Of the
 * caller's stack, that is the part above `sp`. Every other malloc and free is waiting meanwhile. */
void cl_port_scan_roots(uintptr_t sp);

/* For cl_port_scan_roots. */
void cl_scan_roots(const void *start, size_t size);
void cl_scan_copy(uintptr_t start, size_t size, const void *copy); /* aligned as `start` is */
void cl_scan_image(const loaded_image *image);                     /* its variables */
void cl_scan_engine(
    void); /* variables that Permcheck keeps off the stack, and what it was told of */
bool cl_is_inside_block(uintptr_t address);

/* Says that the roots from here on are the variables of the module that has code at this address,
 * so that a leak can name the one that holds it. With 0 they are other memory again. */
void cl_roots_belong_to(uintptr_t module_code);
void cl_roots_belong_to_image(const loaded_image *image);

void cl_port_set_errno(int error);

/* Whether the program is at its end, where a thread may have been cut short with a lock held. */
bool cl_port_is_ending(void);

/* Whether a page that lies wholly inside a block can be read. The program may have protected it. */
bool cl_port_can_read(uintptr_t page);

/* These four are optional. Each has its default beside its caller, or the link would take the SDK's
 * port from the same archive to get it. */

/* The first comes before the first allocation, and may still set any option. The second comes at
 * least once in each call into an enclave that allocates. No lock is held. */
void cl_port_start(void);
void cl_port_attend(void);

/* Until then requests are the runtime's own, and none is failed on purpose. */
bool cl_port_has_program_begun(void);

/* Has the last word on what oe_check_memory_leaks returns. */
oe_result_t cl_port_conclude(oe_result_t result);

/* For a port that cannot borrow: how much of a fixed heap Permcheck's wide guards may take, and its
 * quarantine twice that. */
size_t cl_port_room_for_guards(void);

/* port_plain.c and no_loans.c have the rest, for a port that does not leave those files out. */

/* As cl_port_scan_roots, for the variables of a language's runtime. What they lead to is no leak.
 */
void cl_port_scan_runtime(void);

/* Calls `work`, which takes some kilobytes of stack, on another stack if this one may be short. */
void cl_port_call_with_room(void (*work)(void *), void *context);

/* Memory outside a fixed heap, for when Permcheck's guards have filled that. The second returns
 * NULL if there is none. The last is as free. */
bool cl_port_can_borrow(void);
void *cl_port_borrow(size_t size, size_t alignment);
bool cl_port_is_borrowed(const void *memory);
void cl_port_repay(void *memory);

/* Whether a page takes no memory until it is written. If so, the other two, which are memset and
 * memcpy for large blocks, write to no page that would stay all zeros. */
bool cl_port_has_lazy_pages(void);
void cl_port_zero(void *start, size_t size);
void cl_port_copy(void *to, const void *from, size_t size);

#endif
