/* All that debug malloc and Permcheck need from an enclave SDK. This folder builds the rest of
 * their ports on it, for an enclave that is one image with one heap. ports/openenclave/ and
 * ports/intel/ are examples. */
#ifndef CL_SDK_PORT_H
#define CL_SDK_PORT_H

#include "core/finding/port.h"
#include "ports/sdk/channel_layout.h"

/* An SDK's port defines these and cl_port_stack_end, and calls cl_begin_ending. Unless its C
 * library is musl, Permcheck also needs cl_port_jump_target. It wraps all three forms of longjmp,
 * so each must exist. */

typedef struct sdk_enclave {
    address_range range;
    sdk_stacks stacks; /* above the heap; there are none if they are not known */
    uint64_t unused_stack_word;
    bool may_be_debugged;
    bool is_simulated;
    bool stacks_grow;     /* so their unused parts cannot be read */
    bool heap_has_a_mark; /* the SDK commits or measures it up to the highest address in use */
    bool keeps_faults;    /* in simulation: it sees to those of its own code, and tells us */
} sdk_enclave;

sdk_enclave cl_sdk_enclave(void);

/* The heap that the allocator was given. It ends above the image's start. */
address_range cl_sdk_heap(void);

/* The calling thread's. */
int *cl_sdk_errno(void);

/* The host's malloc and free, in a way that disturbs no call of the host that is under way and that
 * needs no heap. The first returns false if the host cannot be called now. */
bool cl_sdk_host_malloc(size_t size, void **block);
void cl_sdk_host_free(void *block);

/* Runs `work`, which may call the host, although the thread may be in the middle of such a call.
 * Returns false, and does not run it, if that is not safe. */
bool cl_sdk_interrupt_call(void (*work)(void *), void *context);

/* Has the host print whole lines, and returns whether it could. It may call malloc. */
bool cl_sdk_write(const char *lines, size_t length);

/* The names of the functions at these addresses, or NULL if there is no way to ask for them. These
 * may call malloc. */
char **cl_sdk_name_addresses(void *const *addresses, size_t count);
void cl_sdk_free_names(char **names);

static inline address_range stack_at(const sdk_stacks *stacks, size_t index)
{
    size_t distance = index * stacks->stride;
    return (address_range){stacks->first.start + distance, stacks->first.end + distance};
}

static inline loaded_image enclave_image(void)
{
    INTERNAL extern const char __ehdr_start[];
    return cl_loaded_image_at(__ehdr_start);
}

#endif
