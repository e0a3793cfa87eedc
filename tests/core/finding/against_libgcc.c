/* Runs Duktape, and at each allocation compares three stacks: libgcc's, ours by a walk, and ours by
 * the stack cache. Prints how many were compared, and how many of those the cache recognised. */
#include "core/finding/stack_cache.h"

#include <duktape.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unwind.h>

static stack_cache stacks;
static raw_stack known[20000];
static size_t known_count, compared, recognised;

static _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *argument)
{
    raw_stack *stack = argument;
    if (!_Unwind_GetIP(context) || stack->depth == MAX_STACK_DEPTH)
        return _URC_END_OF_STACK;
    stack->pcs[stack->depth++] = _Unwind_GetIP(context) - 1;
    return _URC_NO_REASON;
}

static void require_same(const raw_stack *ours, const raw_stack *libgccs, const char *how)
{
    /* libgcc's begins with the frame of compare() itself. */
    if (ours->depth + 1 != libgccs->depth ||
        memcmp(ours->pcs, libgccs->pcs + 1, ours->depth * sizeof *ours->pcs) != 0) {
        printf("%s: %zu frames, where libgcc has %zu\n", how, ours->depth, libgccs->depth - 1);
        exit(1);
    }
}

static __attribute__((noinline)) void compare(void)
{
    frame_record from = __builtin_frame_address(0);
    raw_stack libgccs = {0};
    raw_stack walked;
    stack_miss miss;
    uint32_t id;
    _Unwind_Backtrace(add_frame, &libgccs);
    cl_stack_capture(from, MAX_STACK_DEPTH - 1, &walked);
    require_same(&walked, &libgccs, "walk");
    compared++;
    if (stack_cache_find(&stacks, from, &id, &miss)) {
        require_same(&known[id], &libgccs, "cache");
        recognised++;
    } else if (known_count < COUNT_OF(known)) {
        known[known_count] = walked;
        cl_stack_cache_add(&stacks, &miss, &walked, (uint32_t)known_count++);
    }
}

static void *resize(void *unused, void *block, duk_size_t size)
{
    /* A frame of varying size, on a realigned stack. */
    _Alignas(64) volatile char aligned[1] = {0};
    volatile char *room = __builtin_alloca(size % 5 * 16 + 1);
    (void)unused;
    *room = *aligned;
    compare();
    return realloc(block, size + (size_t)*room);
}

static void *allocate(void *unused, duk_size_t size)
{
    (void)unused;
    compare();
    return malloc(size);
}

static void release(void *unused, void *block)
{
    (void)unused;
    compare();
    free(block);
}

int main(void)
{
    static const char script[] =
        "function tree(d) { return d ? [tree(d - 1), {k: 'v' + d}, tree(d - 1)] : /a+(b|c)/g; }\n"
        "var copy = JSON.parse(JSON.stringify(tree(7)));\n"
        "for (var i = 0; i < 200; i++) try { [3, i, 1].sort(function (a, b) {\n"
        "    return eval('(' + a + ')') - 'aab'.replace(tree(0), b); }); null.x; } catch (e) {}";
    /* Half the usual size, so that it fills up and starts again. */
    static uint64_t space[128 * KIB];
    cl_stack_cache_init(&stacks, space, sizeof space);
    duk_context *context = duk_create_heap(allocate, resize, release, NULL, NULL);
    int failed = duk_peval_string(context, script);
    duk_destroy_heap(context);
    printf("%zu %zu\n", compared, recognised);
    return failed;
}
