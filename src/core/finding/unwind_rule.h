/* For each code address, a rule says how to find the canonical frame address (CFA), which is the
 * caller's stack pointer; the return address lies just below it. */
#ifndef CL_FINDING_UNWIND_RULE_H
#define CL_FINDING_UNWIND_RULE_H

#include <stdint.h>

typedef enum cfa_kind {
    CFA_FROM_SP,     /* rsp + offset; with offset 0 the walk ends here */
    CFA_FROM_BP,     /* rbp + offset */
    CFA_SAVED_AT_BP, /* the word at rbp - offset, where GCC has realigned the stack */
    CFA_SIGNAL       /* the kernel's signal frame holds all three registers */
} cfa_kind;

typedef struct unwind_rule {
    cfa_kind kind;
    uint32_t offset;
    uint32_t bp_depth; /* the caller's rbp is this far below the CFA; 0 if rbp still holds it */
} unwind_rule;

#endif
