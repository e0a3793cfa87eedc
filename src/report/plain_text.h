/* Sizes and names as people read them, in reports and in messages. */
#ifndef CL_REPORT_PLAIN_TEXT_H
#define CL_REPORT_PLAIN_TEXT_H

#include <stdint.h>
#include <stdio.h>

typedef struct size_text {
    char text[24];
} size_text;

/* "12 bytes", "64 KiB", "1.5 MiB". */
size_text cl_size_text(uint64_t bytes);

/* Writes control characters as \xNN, so that a name can never drive the terminal. */
void cl_print_plain(FILE *stream, const char *string);

#endif
