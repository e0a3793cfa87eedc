/* The one record that every detector fills in, and the line of text that carries it to the host.
 * docs/formats.md defines the line. Built enclaves and saved logs hold it, so fields may be added
 * but never changed. */
#ifndef CL_FINDING_FINDING_H
#define CL_FINDING_FINDING_H

#include "core/base/text.h"

#define FINDING_MARK "cloister/1"

enum { MAX_STACK_DEPTH = 64, DEFAULT_STACK_DEPTH = 32, MAX_FINDING_LINE = 5120 };
enum { MAX_UNWRITTEN_RUNS = 16 };

typedef enum finding_kind {
    FINDING_LEAK,
    FINDING_DOUBLE_FREE,
    FINDING_INVALID_FREE,
    FINDING_OVERFLOW,
    FINDING_UNDERFLOW,
    FINDING_USE_AFTER_FREE,
    FINDING_INVALID_READ,
    FINDING_INVALID_WRITE,
    FINDING_BAD_TRANSITION,
    FINDING_STACK_OVERFLOW,
    FINDING_CRASH,
    FINDING_MISMATCHED_FREE,
    FINDING_USE_AFTER_SCOPE,
    FINDING_USE_AFTER_RETURN,
    FINDING_OVERLAP,
    FINDING_UNINITIALISED_USE,
    FINDING_UNINITIALISED_OUTPUT,
    FINDING_UNCHECKED_HOST_MEMORY,
    FINDING_DOUBLE_FETCH,
    FINDING_KINDS
} finding_kind;

/* Only the first is a finding. The others travel the same way. */
typedef enum record_type {
    RECORD_FINDING,
    RECORD_OUT_OF_MEMORY, /* the first request to fail; `bytes` is its size */
    RECORD_HOLDER,        /* one of the sites that held the most at that moment */
    RECORD_SITE,          /* an allocation site, seen for the first time; `count` is its key */
    RECORD_INJECTED,      /* a request that was made to fail */
    RECORD_LIVE,          /* blocks of one site, in a dump that the program asked for */
    RECORD_CODE,          /* `detail` names the generated code whose number is `count` */
    RECORD_WARNING,       /* `detail` says why some findings may be missing */
    RECORD_PROFILE, /* begins a heap profile: its peak `bytes`; a sample lasts `count` bytes */
    RECORD_SAMPLE,  /* the most `bytes` that were live during sample number `count` */
    RECORD_PEAK,    /* blocks of one site, at the peak */
    RECORD_METHOD,  /* as RECORD_CODE, for Java: `detail` is "method;file", and `bytes` the line */
    RECORD_TYPES
} record_type;

typedef enum leak_reach { REACH_UNKNOWN, REACH_LOST, REACH_REACHABLE } leak_reach;

typedef enum stack_role {
    STACK_HERE,
    STACK_ALLOCATED, /* also the origin of bytes that were never written */
    STACK_FREED,
    STACK_SET, /* also the first of two fetches */
    STACK_ROLES
} stack_role;

/* A place in the code that outlives the module's mapping: its ID above its ELF address. */
typedef uint64_t frame;

#define GENERATED_MODULE 0xfffe /* the offset is then the number of a RECORD_CODE */
#define UNKNOWN_MODULE 0xffff   /* the offset is then a plain address */

static inline frame frame_make(uint16_t module, uint64_t offset)
{
    return (uint64_t)module << 48 | (offset << 16 >> 16);
}

static inline uint16_t frame_module(frame f)
{
    return (uint16_t)(f >> 48);
}

static inline uint64_t frame_offset(frame f)
{
    return f << 16 >> 16;
}

typedef struct call_stack {
    size_t depth;
    frame frames[MAX_STACK_DEPTH]; /* innermost first */
} call_stack;

typedef enum access_kind {
    NO_ACCESS,
    ACCESS_READ,
    ACCESS_WRITE,
    ACCESS_MARK,
    ACCESS_KINDS
} access_kind;

/* For a finding that was caught at the instruction. */
typedef struct finding_access {
    access_kind kind;
    uint64_t address;
    uint64_t size;
    int map; /* these two are -1 if it was a guard, and no map, that forbade it */
    int state;
} finding_access;

/* What holds a leak, and what it holds. Sites are named by labels, which are never 0. */
typedef struct leak_links {
    uint64_t label;  /* 0 if none of this is known */
    uint64_t holder; /* 0 for a root */
    uint64_t order;  /* lower for a site that first allocated earlier */
    uint64_t held_count;
    uint64_t held_bytes;
    frame variable; /* or 0 */
    bool is_cycle;
    bool is_in_cycle;
} leak_links;

typedef struct finding {
    record_type type;
    finding_kind kind;
    leak_reach reach;
    uint64_t heap_size; /* these two are for RECORD_OUT_OF_MEMORY, where `count` is live blocks */
    uint64_t live_bytes;
    uint64_t count; /* blocks for a leak, otherwise occurrences */
    uint64_t bytes; /* their total for a leak, otherwise the size of the block concerned */
    finding_access access;
    char detail[320]; /* what happened, in words; may be empty */
    call_stack stacks[STACK_ROLES];
    leak_links links; /* read only for a leak: a program of an earlier release has no room for it */
} finding;

static inline bool has_links(const finding *f)
{
    return f->type == RECORD_FINDING && f->kind == FINDING_LEAK && f->links.label;
}

/* Fills in the kind, the size and the stacks of the heap block that has `address` in it or its
 * guards, and returns its start, or 0. After a write, the block's damage is not reported again. `f`
 * may be NULL. */
typedef uintptr_t block_explainer(uintptr_t address, bool writes, finding *f);

const char *cl_access_kind_name(access_kind kind);
const char *cl_record_type_name(record_type type);
const char *cl_finding_kind_name(finding_kind kind);
const char *cl_stack_role_name(stack_role role);

/* Calls the hook if this is a real finding. A port does so before it reports one. */
void cl_finding_announce(const finding *f);

/* For a breakpoint. `what` is the kind, and then any detail. */
void cloister_finding_hook(const char *what);

/* Begins a line with the record. `source` tells apart processes that share a log, and may be 0.
 * MAX_FINDING_LINE always has room for it, a build ID and the end. */
void cl_finding_encode(const finding *f, uint64_t source, text *line);

/* Begins the line that says which file a module's ID stands for. */
void cl_module_encode(uint16_t id, const char *path, const char *build_id, uint64_t source,
                      text *line);

/* The pieces of any line. None of them adds a newline. */
void cl_record_begin(text *line, const char *type, uint64_t source);
void cl_record_add_key(text *line, const char *key);
void cl_record_end(text *line);

#endif
