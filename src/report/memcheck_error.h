/* Decides whether an error of Memcheck's is a finding, and of which kind. */
#ifndef CL_REPORT_MEMCHECK_ERROR_H
#define CL_REPORT_MEMCHECK_ERROR_H

#include "report/code_map.h"
#include "report/layouts.h"
#include "report/unwritten.h"

typedef struct address_list {
    size_t depth;
    uintptr_t addresses[MAX_STACK_DEPTH];
} address_list;

typedef struct memcheck_error {
    bool is_pending; /* false if there is none */
    finding_kind kind;
    char detail[200];
    address_list stack;
    address_list origin;
    bool is_from_stack;
    bool has_bytes;
    departed_bytes bytes;
    frame_spot holder; /* if its pc is not 0, the bytes go on to the end of that frame */
} memcheck_error;

typedef struct error_context {
    cloister_report_t *report;
    resolver *resolver;
    bool only_enclaves;
    json_t *hosts_uses; /* entries that wait for the end */
    json_t *origins_seen_leaving;
} error_context;

void cl_report_memcheck_error(const error_context *c, const code_map *files, memcheck_error *e);

/* A host's use of an enclave's bytes is a finding only if they were not seen to leave. */
void cl_report_hosts_uses(const error_context *c);

#endif
