/* Separates Cloister's options from the compiler's flags and the program's arguments. */
#ifndef CL_CLI_ARGUMENTS_OPTIONS_H
#define CL_CLI_ARGUMENTS_OPTIONS_H

#include "simulator/abi/enclave_abi.h"
#include "tools/cli/common/words.h"

typedef enum check_level {
    CHECK_UNSPECIFIED,
    CHECK_NONE,
    CHECK_HEAP,
    CHECK_ACCESS,
    CHECK_BINARY,
    CHECK_INIT
} check_level;

/* Which commands an option belongs to. */
typedef enum command {
    FOR_RUN = 1,
    FOR_CC = 2,
    FOR_CONFORM = 4,
    FOR_EXEC = 8,
    FOR_REPORT = 16,
    FOR_SIZE = 32,
    FOR_ANY_REPORT = FOR_RUN | FOR_EXEC | FOR_REPORT
} command;

typedef enum output_form {
    JSON_OUTPUT,
    SARIF_OUTPUT,
    HTML_OUTPUT,
    PPROF_OUTPUT,
    FOLDED_OUTPUT,
    SUPPRESSIONS_OUTPUT,
    OUTPUT_FORMS
} output_form;

typedef struct options {
    check_level check;
    abi_settings settings; /* 0 where not given */
    const char *allocator;
    const char *compiler;
    const char *outputs[OUTPUT_FORMS];
    const char *baseline;
    uint64_t most_shown; /* 0 for all */
    uint64_t margin;     /* in percent */
    bool profiles;
    word_list suppressions;
    word_list enclaves;
    char *checker; /* for cloister_debug_malloc_configure; NULL if there is nothing to say */
    uint64_t fail_alloc;
    bool is_for_cxx; /* the command is c++ */
    bool makes_module;
    bool sweeps;
    bool reports_reachable;
    bool checks_children;
    bool checks_host_memory;
    const char *own_name; /* argv[0], if the enclave was started by its own name */
    command command;
    word_list given;   /* our own options as they were typed, but for those that name outputs */
    word_list rest;    /* everything else before "--", in order */
    word_list inputs;  /* those of `rest` that are neither flags nor their values */
    word_list program; /* everything after "--" */
} options;

options parse_options(char **arguments, command which);

#endif
