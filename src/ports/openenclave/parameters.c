/* The SDK puts all of an ecall's buffers in one block, end to end, where a miss of one lands in the
 * next. <cloister/oe_stubs.h> has the stubs ask here for a block for each. */
#include "core/base/libc.h"
#include "core/debugmalloc/failure.h"
#include "core/debugmalloc/port.h"
#include "core/finding/port.h"
#include "ports/openenclave/copy_hooks.h"

#include <cloister/debugmalloc.h>
#include <cloister/oe_stubs.h>
#include <openenclave/corelibc/stdlib.h>
#include <stdatomic.h>

/* Any more, and any that would take much of the heap, stay where the SDK has put them. */
enum { MOST_PARAMETERS = 32, HEAP_SHARE = 8 };

typedef struct parameter {
    void *block;
    void *in_reply; /* NULL for one that only comes in */
    size_t size;
} parameter;

static _Thread_local struct {
    const void *reply;
    size_t count;
    size_t bytes;
    parameter all[MOST_PARAMETERS];
} call;

static __attribute__((noinline)) void warn_once(void)
{
    static atomic_bool has_warned;
    if (!atomic_exchange(&has_warned, true))
        cl_port_emit(&(const finding){
            .type = RECORD_WARNING,
            .detail = "a buffer of an ecall has no guards, as it is past the 32nd, or they would "
                      "take over an eighth of the heap"});
}

void *cloister_place_parameter(void *place, const void *content, size_t size, const void *reply)
{
    void *block = NULL;
    if (call.count < MOST_PARAMETERS && size <= cl_port_heap_size() / HEAP_SHARE - call.bytes) {
        cl_is_reporting = true;
        cloister_debug_malloc_ignore_begin();
        block = oe_malloc(size);
        cloister_debug_malloc_ignore_end();
        cl_is_reporting = false;
    }
    if (block) {
        call.reply = reply;
        call.bytes += size;
        call.all[call.count++] = (parameter){block, place >= reply ? place : NULL, size};
    } else {
        warn_once();
    }
    return memmove(block ? block : place, content ? content : place, size);
}

/* The SDK copies out the reply, or the start of it, however the call has ended. */
void cl_settle_parameters(uintptr_t from)
{
    if (!call.count || from != (uintptr_t)call.reply)
        return;
    for (const parameter *p = call.all; p < call.all + call.count; p++) {
        if (p->in_reply)
            memcpy(p->in_reply, p->block, p->size);
        oe_free(p->block);
    }
    call.count = call.bytes = 0;
}
