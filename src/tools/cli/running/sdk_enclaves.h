/* The command's end of ports/sdk/channel_layout.h: what the enclaves of an SDK's host have said. */
#ifndef CL_CLI_RUNNING_SDK_ENCLAVES_H
#define CL_CLI_RUNNING_SDK_ENCLAVES_H

#include "tools/cli/common/words.h"
#include "tools/cli/running/sdk_file.h"

#include <cloister/report.h>

typedef VECTOR(sdk_file) sdk_file_list;

/* Before a run. Adds the host's variables to `environment`. */
void prepare_for_enclaves(const char *checker, bool counts_callers, word_list *environment);

/* In later runs the host loads the enclave with these sizes. */
void resize_enclave(const sdk_file *file, sdk_sizes sizes);

/* Those that the host has read in any run so far, by name. */
sdk_file_list opened_enclaves(void);

/* After a run. Adds the findings of each enclave, its figures, and what kept it from being checked.
 */
void read_enclaves(cloister_report_t *report);

#endif
