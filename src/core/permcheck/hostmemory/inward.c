#include "core/permcheck/hostmemory/inward.h"

#include "core/permcheck/hostmemory/port.h"
#include "core/permcheck/places.h"
#include "core/permcheck/summary.h"

_Thread_local uintptr_t cl_inward_pointer;

/* The mark sends the inline checks on to the engine. If it stays, that costs only time. */
void cl_note_call_argument(uintptr_t argument)
{
    cl_inward_pointer = range_holds(cl_port_enclave_range(), argument, 1) ? argument : 0;
    if (cl_inward_pointer)
        cl_summary_note((address_range){argument, argument + 1}, SUMMARY_ASK_MAPS);
}

void cl_report_inward(const caller *c, memory_access access)
{
    cl_inward_pointer = 0;
    if (!cl_is_new_place(c, FINDING_UNCHECKED_HOST_MEMORY, access.address))
        return;
    finding f = {.kind = FINDING_UNCHECKED_HOST_MEMORY, .bytes = access.size};
    text words = cl_describe_access(&f, access);
    cl_text_add(&words, ", inside the enclave, where a pointer from the host leads that this call "
                        "has not checked");
    cl_emit_at(c, &f);
}
