/* Where an SDK's enclave sends its records. */
#ifndef CL_SDK_OUTPUT_H
#define CL_SDK_OUTPUT_H

#include <stdbool.h>

/* Whether there has been a finding that nothing could carry out. */
bool cl_has_lost_findings(void);

#endif
