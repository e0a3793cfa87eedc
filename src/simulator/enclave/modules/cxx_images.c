#include "simulator/enclave/modules/cxx_images.h"

#include "core/base/watch.h"
#include "core/debugmalloc/heap_walk.h"
#include "core/finding/uncaught.h"
#include "simulator/enclave/runtime/gate.h"

#include <stdio.h>
#include <string.h>

/* Debug malloc's, where that is linked. */
__attribute__((weak, visibility("hidden"))) block_explainer cl_explain_block;

/* Constructors and destructors change the list, and no two of those run at once. */
static cxx_image *first;

static _Thread_local thread_exceptions exceptions;

thread_exceptions *cloister_cxx_exceptions(void)
{
    return &exceptions;
}

cxx_image *cl_cxx_images(void)
{
    return first;
}

static cxx_image **link_to(const cxx_image *image)
{
    cxx_image **link = &first;
    while (*link != image)
        link = &(*link)->next;
    return link;
}

void cloister_cxx_start(cxx_image *image)
{
    *link_to(NULL) = image;
}

void cl_cxx_keep_exceptions(void)
{
    for (cxx_image *image = first; image; image = image->next)
        image->kept_exception = exceptions.handled;
}

void cloister_cxx_end(cxx_image *image)
{
    image->kept_exception = exceptions.handled;
    cl_debug_malloc_excuse_runtime();
    *link_to(image) = image->next;
}

void cloister_cxx_terminate(const char *type, const char *what, const void *object)
{
    finding f;
    char buffer[MAX_FINDING_LINE];
    text line = text_in(buffer, sizeof buffer);
    unwind_state culprit = CALLER_STATE();
    uint64_t registers[] = {culprit.pc, culprit.sp, culprit.bp};
    pc_request(0, WATCH_IGNORE, 1, 0, 0, 0); /* it reads a header */
    cl_describe_uncaught(type, what, object, cl_explain_block, &f);
    if (what && strlen(f.detail) == sizeof f.detail - 1)
        fprintf(stderr, "what(): %s\n", what);
    cl_finding_encode(&f, 0, &line);
    cl_record_end(&line);
    cl_gate(&(abi_message){ABI_GATE_CRASH, (uintptr_t)buffer, (uintptr_t)registers});
    cl_abort_at(f.detail, culprit); /* an older host */
}
