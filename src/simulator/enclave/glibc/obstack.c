/* Obstacks, which are mostly macros in glibc's header. GMP prints to them. */
#include "core/base/bits.h"
#include "simulator/enclave/glibc/supplied.h"

#include <obstack.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#undef obstack_free

typedef struct _obstack_chunk chunk;

SUPPLIED int obstack_exit_failure = EXIT_FAILURE;

static void give_up(void)
{
    fputs("memory exhausted\n", stderr);
    exit(obstack_exit_failure);
}

SUPPLIED void (*obstack_alloc_failed_handler)(void) = give_up;

static char *first_object(const struct obstack *o, chunk *c)
{
    return (char *)align_up((uintptr_t)c->contents, (size_t)o->alignment_mask + 1);
}

/* The two functions take `extra_arg` first only if that was given. */
static chunk *take_chunk(const struct obstack *o, size_t size, chunk *previous)
{
    chunk *c = o->use_extra_arg ? o->chunkfun(o->extra_arg, (long)size)
                                : ((chunk * (*)(long))(uintptr_t)o->chunkfun)((long)size);
    if (!c) {
        obstack_alloc_failed_handler();
        abort();
    }
    c->limit = (char *)c + size;
    c->prev = previous;
    return c;
}

static void give_chunk(const struct obstack *o, chunk *c)
{
    if (o->use_extra_arg)
        o->freefun(o->extra_arg, c);
    else
        ((void (*)(chunk *))(uintptr_t)o->freefun)(c);
}

static int begin(struct obstack *o, int size, int alignment, uintptr_t take, uintptr_t give)
{
    o->chunk_size = size ? size : 4064;
    o->alignment_mask = (alignment ? alignment : (int)_Alignof(max_align_t)) - 1;
    o->chunkfun = (chunk * (*)(void *, long)) take;
    o->freefun = (void (*)(void *, chunk *))give;
    o->chunk = take_chunk(o, (size_t)o->chunk_size, NULL);
    o->object_base = o->next_free = first_object(o, o->chunk);
    o->chunk_limit = o->chunk->limit;
    return 1;
}

SUPPLIED int _obstack_begin(struct obstack *o, int size, int alignment, void *(*take)(long),
                            void (*give)(void *))
{
    *o = (struct obstack){0};
    return begin(o, size, alignment, (uintptr_t)take, (uintptr_t)give);
}

SUPPLIED int _obstack_begin_1(struct obstack *o, int size, int alignment,
                              void *(*take)(void *, long), void (*give)(void *, void *),
                              void *argument)
{
    *o = (struct obstack){.extra_arg = argument, .use_extra_arg = 1};
    return begin(o, size, alignment, (uintptr_t)take, (uintptr_t)give);
}

/* Moves the growing object to a chunk with room for `more`. A chunk that held nothing else goes. */
SUPPLIED void _obstack_newchunk(struct obstack *o, int more)
{
    chunk *old = o->chunk;
    size_t length = (size_t)(o->next_free - o->object_base);
    size_t needed = sizeof *old + (size_t)o->alignment_mask + length + length / 8 + (size_t)more;
    bool is_spent = !o->maybe_empty_object && o->object_base == first_object(o, old);
    o->chunk = take_chunk(o, max_size(needed, (size_t)o->chunk_size), is_spent ? old->prev : old);
    o->object_base = memcpy(first_object(o, o->chunk), o->object_base, length);
    o->next_free = o->object_base + length;
    o->chunk_limit = o->chunk->limit;
    o->maybe_empty_object = 0;
    if (is_spent)
        give_chunk(o, old);
}

/* Frees the object and all that came after it, or with NULL everything. */
SUPPLIED void obstack_free(struct obstack *o, void *object)
{
    chunk *c = o->chunk;
    while (c && !((uintptr_t)object > (uintptr_t)c && (uintptr_t)object <= (uintptr_t)c->limit)) {
        chunk *previous = c->prev;
        give_chunk(o, c);
        c = previous;
        o->maybe_empty_object = 1;
    }
    if (!c && object)
        abort();
    o->chunk = c;
    o->object_base = o->next_free = object;
    o->chunk_limit = c ? c->limit : NULL;
}

SUPPLIED int _obstack_memory_used(struct obstack *o)
{
    ptrdiff_t total = 0;
    for (const chunk *c = o->chunk; c; c = c->prev)
        total += c->limit - (const char *)c;
    return (int)total;
}

SUPPLIED int obstack_vprintf(struct obstack *o, const char *format, va_list list)
{
    char *text;
    int length = vasprintf(&text, format, list);
    if (length >= 0) {
        obstack_grow(o, text, length);
        free(text);
    }
    return length;
}

SUPPLIED int __obstack_vprintf_chk(struct obstack *o, int level, const char *format, va_list list)
{
    (void)level;
    return obstack_vprintf(o, format, list);
}

SUPPLIED int obstack_printf(struct obstack *o, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    int length = obstack_vprintf(o, format, list);
    va_end(list);
    return length;
}

SUPPLIED int __obstack_printf_chk(struct obstack *o, int level, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    int length = __obstack_vprintf_chk(o, level, format, list);
    va_end(list);
    return length;
}
