#include "simulator/enclave/modules/lifetime.h"

#include "simulator/enclave/modules/table.h"
#include "simulator/enclave/modules/tls.h"

#include <unistd.h>

typedef void constructor(int argc, char **argv, char **envp);
typedef void destructor(void);

void cl_module_publish(enclave_module *m)
{
    const loaded_image *loaded = &m->object.image;
    for (size_t i = 0; i < loaded->header_count; i++)
        if (loaded->headers[i].type == SEGMENT_TLS)
            m->tls = &loaded->headers[i];
    if (m->index && m->tls)
        cl_module_tls_add(m);
    m->stage = LOADED;
    m->start = loaded->base;
    m->end = loaded->base + m->size;
    cl_modules.loads++;
}

static void call_constructors(const elf_object *o, int address_tag, int size_tag)
{
    static char *no_arguments[1]; /* they come with the call to main */
    constructor *const *list = (constructor *const *)(o->image.base + o->values[address_tag]);
    for (size_t i = 0; i < o->values[size_tag] / sizeof *list; i++)
        list[i](0, no_arguments, environ);
}

static void call_entry(const elf_object *o, int tag)
{
    if (o->values[tag])
        ((destructor *)(o->image.base + o->values[tag]))();
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than there are modules */
void cl_module_construct(enclave_module *m)
{
    if (m->stage != LOADED)
        return;
    m->stage = CONSTRUCTED;
    for (size_t i = 0; i < m->needed_count; i++)
        cl_module_construct(cl_modules.all[m->needed[i]]);
    m->constructed_before = cl_modules.latest_constructed;
    cl_modules.latest_constructed = m;
    call_entry(&m->object, DT_INIT);
    call_constructors(&m->object, DT_INIT_ARRAY, DT_INIT_ARRAYSZ);
}

/* A destructor that calls exit brings it here again, to carry on with the next. */
void cl_module_destruct(enclave_module *m)
{
    const elf_object *o = &m->object;
    destructor *const *list = (destructor *const *)(o->image.base + o->values[DT_FINI_ARRAY]);
    size_t count = o->values[DT_FINI_ARRAYSZ] / sizeof *list;
    m->stage = DESTRUCTED;
    while (m->destructors_run < count)
        list[count - ++m->destructors_run]();
    if (m->destructors_run++ == count)
        call_entry(o, DT_FINI);
    for (enclave_module **link = &cl_modules.latest_constructed; *link;
         link = &(*link)->constructed_before) {
        if (*link == m) {
            *link = m->constructed_before;
            break;
        }
    }
}

/* No lock is held, since a constructor may wait for a thread that calls dlopen. */
void cl_run_constructors(void)
{
    call_constructors(&cl_modules.all[0]->object, DT_PREINIT_ARRAY, DT_PREINIT_ARRAYSZ);
    cl_module_construct(cl_modules.all[0]);
}

/* Modules stay mapped from here on, as other threads may still be in them. */
void cl_run_destructors(void)
{
    pthread_mutex_lock(&cl_modules.lock);
    FOR_EACH_MODULE (m)
        m->is_pinned = true;
    for (enclave_module *m; (m = cl_modules.latest_constructed);) {
        pthread_mutex_unlock(&cl_modules.lock);
        cl_module_destruct(m);
        pthread_mutex_lock(&cl_modules.lock);
    }
    pthread_mutex_unlock(&cl_modules.lock);
}
