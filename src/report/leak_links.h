/* Keeps track of which leak holds which, while leaks arrive in any order, merge and are suppressed.
 * A leak arrives with an "id" and maybe a "held_by" that mean something only among those from the
 * same source. Every function expects the report's lock. */
#ifndef CL_REPORT_LEAK_LINKS_H
#define CL_REPORT_LEAK_LINKS_H

#include "report/document.h"

leak_web *cl_leak_web_create(void);
void cl_leak_web_destroy(leak_web *web);

/* The IDs of the leaks that follow have nothing to do with those so far. */
void cl_leaks_begin_source(cloister_report_t *report);

/* `kept` is the report's entry for the leak that has `arrived`: the same one, an earlier one that
 * it is now merged into, or NULL if it is suppressed. */
void cl_leaks_note(cloister_report_t *report, json_t *kept, const json_t *arrived);

/* Counts a leak that is left out. */
void cl_leaks_count_suppressed(cloister_report_t *report, const json_t *entry);

/* Leaves out what leaked only through suppressed leaks, as LeakSanitizer does. */
void cl_leaks_settle(cloister_report_t *report);

/* Sets each leak's "id" to its place in the array, and "held_by" to match. A cycle that only a C++
 * container's own pointers close ceases to count as one. */
void cl_leaks_number(cloister_report_t *report);

#endif
