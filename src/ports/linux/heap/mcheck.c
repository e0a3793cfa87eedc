/* glibc's debugging calls. Before 2.34 its own would look for its headers in front of our blocks.
 */
#include "ports/linux/heap/preload.h"

#include <errno.h>

typedef void damage_handler(enum mcheck_status status);

void *malloc_get_state(void);
int malloc_set_state(void *state);

static _Atomic bool is_enabled;
static damage_handler *_Atomic handler;

/* Blocks have had their guards all along, so it is never too late. */
EXPORTED int mcheck(damage_handler *on_damage)
{
    handler = on_damage;
    is_enabled = cl_preload_can_probe();
    return is_enabled ? 0 : -1;
}

EXPORTED ALIAS(mcheck_pedantic, mcheck);

static enum mcheck_status probe(void *block)
{
    enum mcheck_status status = is_enabled ? cl_preload_probe(block) : MCHECK_DISABLED;
    damage_handler *on_damage = handler;
    if (status > MCHECK_OK && on_damage)
        on_damage(status);
    return status;
}

EXPORTED enum mcheck_status mprobe(void *block)
{
    return probe(block);
}

EXPORTED void mcheck_check_all(void)
{
    probe(NULL);
}

/* The rest do nothing, as in glibc from 2.34. */
EXPORTED void mtrace(void)
{
}

EXPORTED void muntrace(void)
{
}

EXPORTED void *malloc_get_state(void)
{
    errno = ENOSYS;
    return NULL;
}

EXPORTED int malloc_set_state(void *state)
{
    (void)state;
    return -1;
}
