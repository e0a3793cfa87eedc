/* Measures a program with room to spare, and then proves its advice by running at it. */
#ifndef CL_CLI_RUNNING_SIZE_SEARCH_H
#define CL_CLI_RUNNING_SIZE_SEARCH_H

#include "tools/cli/running/trial.h"

typedef struct sizes {
    uint64_t heap;
    uint64_t stack;
    uint64_t threads;
} sizes;

typedef struct size_search {
    const session *session; /* its runner takes the sizes from the settings in the options */
    const json_t *(*figures_in)(const trial *t);
    bool counts_threads; /* otherwise they stay as they are given */
    bool reuses_stacks;  /* before it takes a fresh one, so that those in use count too */
} size_search;

typedef struct size_advice {
    sizes peak;
    sizes advised;
    bool is_repeatable; /* the program's output */
} size_advice;

/* Dies if there is no advice to give. */
size_advice search_sizes(const size_search *search, trial t, sizes roomy);

#endif
