/* How an SDK's enclave reports to `cloister exec`, whatever its EDL imports.
 *
 * Each port has a way to call its host's malloc, and under the command that is ours. A block of
 * one odd size then begins with a greeting, which leads to a file that the host has mapped. The
 * enclave stores its records there. That takes no further call, so it is safe at any moment, and
 * the file outlasts a crash. Built enclaves hold all of this, so fields may only be added. */
#ifndef CL_SDK_CHANNEL_LAYOUT_H
#define CL_SDK_CHANNEL_LAYOUT_H

#include "core/base/range.h"

#define CHANNEL_MAGIC UINT64_C(0x316c656e6e616843) /* "Channel1" */
#define CHANNEL_SIZE (64 * MIB)

/* The command sets these variables for the host. */
#define CHANNEL_FOLDER "CLOISTER_ENCLAVES"
#define CHANNEL_OPTIONS "CLOISTER_ENCLAVE_CHECKER"
#define CHANNEL_COUNTS "CLOISTER_ENCLAVE_CALLERS" /* 1 for `counts_callers` */

/* The files in that folder. The last two names go on with a file's device, a dot, and its inode. */
#define CHANNEL_FILE "channel."
#define OPENED_LINK "opened."   /* a symbolic link to an enclave that the host has read */
#define RESIZED_FILE "resized." /* from the command: what the host is to read in its place */

/* Sizes for the host's malloc. No heap could meet any but the first, and they are asked for only
 * once that has been answered. */
#define ASK_GREETING ((size_t)0x1c105)
#define ASK_READY ((size_t)0xc1a << 48)  /* the channel has its `enclave` */
#define ASK_CALL ((size_t)0xc1b << 48)   /* this thread of the host's is in a call */
#define ASK_MEMORY ((size_t)0xc1c << 48) /* plus a size: a zeroed block that is never a leak */

typedef struct channel_greeting {
    uint64_t magic;
    uint64_t channel;
} channel_greeting;

/* Each thread's stack has a guard page below it. */
typedef struct sdk_stacks {
    address_range first;
    uint64_t stride;
    uint64_t count;
} sdk_stacks;

typedef struct sdk_fault {
    uint64_t has_address;
    uint64_t address;
    uint64_t pc, sp, bp;
    const char *description;
    uint64_t can_be_handled; /* it is of a kind that Intel's simulation delivers to the enclave */
} sdk_fault;

/* Called from the host's signal handler, on a thread that is inside a simulated enclave. Returns
 * how many bytes of code to skip, or 0 if it has reported a crash, or FAULT_IS_THE_SDKS. */
typedef size_t fault_reporter(const sdk_fault *fault);
#define FAULT_IS_THE_SDKS SIZE_MAX

typedef struct channel_enclave {
    address_range range;
    sdk_stacks stacks;
    uint64_t heap_size;
    fault_reporter *report_fault; /* NULL on hardware */
    char build_id[136];
} channel_enclave;

typedef struct channel_figures {
    uint64_t heap_peak;
    uint64_t heap_peak_is_estimate;
    uint64_t refused_size;
    uint64_t stack_peak;
    uint64_t stacks_used;
} channel_figures;

typedef enum channel_stage {
    CHANNEL_UNCLAIMED,
    CHANNEL_OPEN,
    CHANNEL_CRASHED,
    CHANNEL_CHECKED, /* for leaks, and it has its figures */
    CHANNEL_CLOSED   /* that, and the enclave will not touch it again */
} channel_stage;

/* It is all 8-byte words, which is how an enclave may safely touch its host's memory. */
typedef struct channel {
    /* From the host. */
    char options[512];
    uint64_t counts_callers;
    uint64_t callers;       /* at most this many of its threads could be in calls at once */
    uint64_t device, inode; /* of the enclave that the greeted thread had read last */

    /* From the enclave. */
    uint64_t stage;
    channel_enclave enclave;
    channel_figures figures;
    uint64_t is_full;
    uint64_t used; /* at least all of the lines that are whole */
} channel;

#define CHANNEL_LINES PAGE_BYTES /* where they begin */

#endif
