#include "ports/memcheck/images.h"

#include "core/base/lock.h"
#include "ports/memcheck/hardening.h"
#include "ports/memcheck/process.h"
#include "ports/memcheck/stand_in.h"

#include <stdlib.h>
#include <string.h>

/* Entries are reused but never freed, so the list can be read with no lock. */
typedef struct entry {
    struct entry *next;
    atomic_bool is_live;
    known_image known;
    program_header *headers;
    bool has_stand_in;
    uintptr_t stream_writer;
} entry;

static entry *_Atomic entries;
static spin_lock lock;

static entry *vacant_entry(void)
{
    entry *e = entries;
    while (e && e->is_live)
        e = e->next;
    if (!e && (e = calloc(1, sizeof *e))) {
        e->next = entries;
        entries = e;
    }
    return e;
}

static void fill_in(entry *e, address_range enclave, const watched_image *given)
{
    loaded_image image = cl_loaded_image_at(given->bytes);
    size_t size = image.header_count * sizeof *image.headers;
    free(e->headers);
    if (!(e->headers = malloc(size)))
        return;
    image.headers = memcpy(e->headers, image.headers, size);
    image.base = given->base;
    stand_in made = cl_map_stand_in(&image, given);
    cl_remove_hardening(&image);
    e->known = (known_image){enclave, image, made.reply_code};
    e->has_stand_in = made.is_mapped;
    e->stream_writer = made.stream_writer;
    e->is_live = true;
    if (!made.is_mapped)
        cl_warn("Valgrind could not be shown an enclave's code, so its output is not checked");
    else if (!made.has_symbols && !given->id)
        cl_warn("the enclave is stripped, so only its system calls count as output");
}

void cl_add_image(address_range enclave, const watched_image *given)
{
    lock_take(&lock);
    entry *e = vacant_entry();
    if (e)
        fill_in(e, enclave, given);
    lock_drop(&lock);
}

void cl_remove_image(uintptr_t base)
{
    lock_take(&lock);
    for (entry *e = entries; e; e = e->next) {
        if (!e->is_live || e->known.image.base != base)
            continue;
        e->is_live = false;
        if (e->has_stand_in)
            cl_unmap_stand_in(&e->known.image);
    }
    lock_drop(&lock);
}

const known_image *cl_enclave_around(uintptr_t address)
{
    for (const entry *e = entries; e; e = e->next)
        if (e->is_live && range_holds(e->known.enclave, address, 1) &&
            e->known.image.base == e->known.enclave.start)
            return &e->known;
    return NULL;
}

void cl_keep_to_host(address_range *range)
{
    for (const known_image *inside; (inside = cl_enclave_around(range->start));)
        range->start = inside->enclave.end;
    range->start = min_size(range->start, range->end);
    for (const entry *e = entries; e; e = e->next)
        if (e->is_live && e->known.enclave.start >= range->start)
            range->end = min_size(range->end, e->known.enclave.start);
}

bool cl_find_enclave_code(uintptr_t pc, code_module *module)
{
    for (const entry *e = entries; e; e = e->next)
        if (e->is_live && cl_code_module_find(&e->known.image, pc, module))
            return true;
    return false;
}

uintptr_t cl_stream_writer_near(uintptr_t pc)
{
    code_module module;
    for (const entry *e = entries; e; e = e->next)
        if (e->is_live && cl_code_module_find(&e->known.image, pc, &module))
            return e->stream_writer;
    return 0;
}
