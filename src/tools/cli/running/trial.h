/* Running the program many times over. Each run is a forked child, which hands its report back. */
#ifndef CL_CLI_RUNNING_TRIAL_H
#define CL_CLI_RUNNING_TRIAL_H

#include "tools/cli/running/session.h"

#include <jansson.h>

typedef struct trial {
    const char *checker;
    double time_limit; /* in seconds; 0 for a first run, which alone is seen and heard */
    int input;
    int output; /* a descriptor for the program's standard output, or 0 */
    double seconds;
    json_t *result; /* its "status", "body" and "sites"; NULL if it did not end in time */
    int status;
} trial;

/* A copy of standard input, since every run must read the same. */
int capture_input(void);

void run_trial(const session *s, trial *t);

/* Dies if it gives no result. */
void run_first_trial(const session *s, trial *t);

static inline json_t *trial_member(const trial *t, const char *key)
{
    return json_object_get(json_object_get(t->result, "body"), key);
}

#endif
