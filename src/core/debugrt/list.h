/* The contract's three lists. Each changes by one store, so a debugger never sees one broken. */
#ifndef CL_DEBUGRT_LIST_H
#define CL_DEBUGRT_LIST_H

#include "core/base/debug_hook.h"
#include "core/base/lock.h"

#include <openenclave/internal/debugrt/host.h>

/* How all three kinds of record begin. */
typedef struct __attribute__((may_alias)) list_node {
    uint64_t magic;
    uint64_t version;
    struct list_node *next;
} list_node;

typedef list_node *__attribute__((may_alias)) list_link;

/* For all of them. */
extern spin_lock cl_debug_lists_lock;

static inline list_link *link_to(void *head, const void *record)
{
    list_link *link = head;
    while (*link && *link != record)
        link = &(*link)->next;
    return link;
}

/* These expect the lock. */

static inline void list_push(void *head, void *record)
{
    ((list_node *)record)->next = *(list_link *)head;
    __atomic_store_n((list_link *)head, (list_node *)record, __ATOMIC_RELEASE);
}

static inline bool list_unlink(void *head, const void *record)
{
    list_link *link = link_to(head, record);
    if (!*link)
        return false;
    __atomic_store_n(link, (*link)->next, __ATOMIC_RELEASE);
    return true;
}

/* These take it. */
void cl_debug_list_add(void *head, void *record);
bool cl_debug_list_remove(void *head, const void *record);

/* The host's list, once it has had an enclave. */
extern oe_debug_enclave_t **_Atomic cl_debug_known_enclaves;

/* For a module that names no enclave; NULL if there is none. A runtime may supply its own. */
oe_debug_enclave_t *cl_debug_enclave_around(const void *address);

static inline bool is_debuggable(const oe_debug_enclave_t *enclave)
{
    return enclave->flags & OE_DEBUG_ENCLAVE_MASK_DEBUG;
}

#endif
