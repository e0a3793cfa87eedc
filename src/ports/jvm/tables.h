/* Reads the tables in which HotSpot describes its own structures and flags, for debuggers. */
#ifndef CL_JVM_TABLES_H
#define CL_JVM_TABLES_H

#include "core/hotspot/layout.h"

#include <stdbool.h>

/* `inside` is any address in the virtual machine's library. Returns false if it has no tables. */
bool cl_open_tables(const void *inside);

/* 0 if it does not say. */
int cl_java_version(void);

/* The address of a flag's value, or NULL. */
void *cl_java_flag(const char *name);

/* Returns false if anything is missing. */
bool cl_read_layout(hotspot_layout *layout);

#endif
