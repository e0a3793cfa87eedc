#include "core/finding/uncaught.h"

#include "core/base/libc.h"

/* What libstdc++ keeps before an exception. One that lies deeper in its block is in the pool for
 * a full heap. */
enum { EXCEPTION_HEADER = 128 };

void cl_describe_uncaught(const char *type, const char *what, const void *object,
                          block_explainer *explain, finding *f)
{
    *f = (finding){0};
    if (object && explain &&
        explain((uintptr_t)object, false, f) + EXCEPTION_HEADER == (uintptr_t)object)
        f->stacks[STACK_HERE] = f->stacks[STACK_ALLOCATED];
    f->stacks[STACK_ALLOCATED].depth = f->stacks[STACK_FREED].depth = 0;
    f->kind = FINDING_CRASH;
    f->count = 1;
    f->bytes = 0;

    text words = text_in(f->detail, sizeof f->detail);
    cl_text_add(&words, type ? "uncaught exception of type "
                             : "std::terminate was called, with no exception");
    cl_text_add(&words, type ? type : "");
    cl_text_add(&words, what ? ": " : "");
    cl_text_add(&words, what ? what : "");
    if (words.length >= sizeof f->detail)
        memcpy(f->detail + sizeof f->detail - sizeof "...", "...", sizeof "...");
}
