/* The two preloaded libraries share this folder, but for exports.c and plain_operators.c. Each has
 * its own malloc, and its own of the functions below, for whatever it keeps above the heap. */
#ifndef CL_LINUX_HEAP_PRELOAD_H
#define CL_LINUX_HEAP_PRELOAD_H

#include <mcheck.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EXPORTED __attribute__((visibility("default")))

/* Declares another name for a function of the same file. Unlike a call, it leads to our function
 * even if the program has one of its own, which may well be what is calling. */
#if __has_attribute(copy)
#define ALIAS(name, target) \
    extern __typeof__(target)(name) __attribute__((alias(#target), copy(target)))
#else
#define ALIAS(name, target) extern __typeof__(target)(name) __attribute__((alias(#target)))
#endif

void *cl_preload_aligned_alloc(size_t alignment, size_t size);

void cl_preload_before_fork(void);
void cl_preload_after_fork(bool is_child);

/* For blocks that the program has freed and the heap has yet to get back. */
void cl_preload_visit_held(void (*visit)(void *block, void *context), void *context);
void cl_preload_release_held(void);

void cl_preload_perturb(uint8_t byte);

/* Whether blocks have guards. If so, the second gives the state of one, or for NULL of them all. */
bool cl_preload_can_probe(void);
enum mcheck_status cl_preload_probe(void *block);

#endif
