#ifndef CL_REPORT_LEAK_TEXT_H
#define CL_REPORT_LEAK_TEXT_H

#include "report/leak_tree.h"
#include "report/printer.h"

/* A root as one finding. What it holds is summed up, and listed too if it `unfolds`. */
void cl_print_leak_tree(const printer *p, const leak_node *root, bool unfolds);

#endif
