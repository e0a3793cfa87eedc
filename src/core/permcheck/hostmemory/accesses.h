/* What announce.S tells accesses.c. */
#ifndef CL_PERMCHECK_HOSTMEMORY_ACCESSES_H
#define CL_PERMCHECK_HOSTMEMORY_ACCESSES_H

#define ANNOUNCES_WRITE 1
#define ANNOUNCES_BY_ENDS 2 /* an inline check of the first and the last byte has failed */

/* The program's rbx, and r12 to r15, are in that order in the words below the frame record. */
#define SAVED_REGISTERS 5

#endif
