/* The most that is taken from a file that a user names. */
#ifndef CL_REPORT_INPUT_LIMITS_H
#define CL_REPORT_INPUT_LIMITS_H

enum {
    MAX_REPORT_MIB = 1024, /* a saved report or a log */
    MAX_SUPPRESSIONS_MIB = 16,
    MAX_SOURCE_MIB = 64,

    /* In a saved report. We write 6 levels, up to 2,048 frames where every call is inlined 32 deep,
     * and in "sources" nothing longer than a path. Output repeats those for each finding. */
    MAX_SAVED_NESTING = 64,
    MAX_SAVED_FRAMES = 16384,
    MAX_SAVED_SOURCE_TEXT = 16384
};

#endif
