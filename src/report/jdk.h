/* Tells a JDK's own files and frames from those of the program that runs on it. */
#ifndef CL_REPORT_JDK_H
#define CL_REPORT_JDK_H

#include "report/fields.h"

#define JAVA_MODULE "Java"

static inline bool is_in_java(const json_t *place)
{
    return field_is(place, "module", JAVA_MODULE);
}

/* Whether the frame was named as the program ran, and not by a symbol that a compiler made. */
static inline bool is_named_at_run_time(const json_t *place)
{
    return field_is(place, "module", "generated code") || is_in_java(place);
}

/* Whether the frame is in one of the JDK's classes. */
bool cl_is_in_jdk_class(const json_t *place);

/* Whether the file is one of a JDK's launchers or libraries. */
bool cl_is_part_of_jdk(const char *path);

/* Whether it is a function of JNI whose caller must release what it returns. */
bool cl_is_lent_by_jni(const char *function);

#endif
