#include "simulator/enclave/modules/table.h"

#include "simulator/enclave/runtime/reserve.h"
#include "simulator/enclave/runtime/state.h"
#include "simulator/linker/error.h"

module_table cl_modules;

enclave_module *cl_module_new(void)
{
    static enclave_module first;
    size_t index = 0;
    while (index < cl_modules.count && cl_modules.all[index]->stage != UNUSED)
        index++;
    enclave_module *m = index < cl_modules.count ? cl_modules.all[index]
                        : index == MAX_MODULES   ? NULL
                        : index                  ? cl_reserve_allocate(sizeof *m)
                                                 : &first;
    if (!m) {
        cl_set_error(index == MAX_MODULES ? "the limit of %d modules is reached"
                                          : "the heap has no room for another module",
                     MAX_MODULES - 1);
        return NULL;
    }
    *m = (enclave_module){.index = (uint16_t)index, .stage = LOADING};
    cl_modules.all[index] = m;
    cl_modules.count = max_size(cl_modules.count, index + 1);
    return m;
}

enclave_module *cl_module_at(uintptr_t address)
{
    for (size_t i = 0; i < cl_modules.count; i++) {
        enclave_module *m = cl_modules.all[i];
        uintptr_t end = m->end;
        if (address < end && address >= m->start && end == m->end)
            return m;
    }
    return NULL;
}

bool cl_find_module(uintptr_t pc, code_module *code)
{
    const enclave_module *m = cl_module_at(pc);
    if (!cl_code_module_find(m ? &m->object.image : &cl_enclave.image, pc, code))
        return false;
    code->id = m ? m->id : 0;
    return true;
}

void cl_each_module_image(void (*visit)(const loaded_image *))
{
    for (size_t i = 0; i < cl_modules.count; i++)
        if (cl_modules.all[i]->end)
            visit(&cl_modules.all[i]->object.image);
}

void cl_module_make_global(enclave_module *m)
{
    if (!m->is_global)
        cl_modules.globals[cl_modules.global_count++] = m;
    m->is_global = true;
}
