/* The pieces that the text report is made of. */
#ifndef CL_REPORT_PRINTER_H
#define CL_REPORT_PRINTER_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct printer {
    FILE *stream;
    const json_t *body;
    bool has_colour;
    json_t *hints_given;
} printer;

#define PLAIN "0"
#define BOLD "1"
#define DIM "2"
#define RED "1;31"
#define YELLOW "1;33"

static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

void cl_set_style(const printer *p, const char *style);

/* One frame of a report entry. The second makes a line of it. */
void cl_print_place_name(FILE *stream, const json_t *place);
void cl_print_place(FILE *stream, const json_t *place);

/* The frame's source line, if the report has it. */
void cl_print_source(const printer *p, const json_t *place);

/* Prints nothing for a stack that is absent, or that has a title and no frames. */
void cl_print_stack(const printer *p, const char *title, const json_t *stack);

/* "24 bytes in 1 block". */
void cl_print_amount(FILE *stream, uint64_t bytes, uint64_t blocks);

/* The blocks of one site, and its stack. */
void cl_print_blocks(const printer *p, const char *before, const json_t *entry);

/* The start of a finding's first line, and its last lines. Each hint is given once. */
void cl_print_kind(const printer *p, const char *kind);
void cl_end_finding(const printer *p, const json_t *entry);

#endif
