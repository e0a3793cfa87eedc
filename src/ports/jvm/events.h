/* What the parts of the agent share. Each has a JVMTI environment of its own. */
#ifndef CL_JVM_EVENTS_H
#define CL_JVM_EVENTS_H

#include "core/hotspot/layout.h"

#include <jvmti.h>
#include <stdbool.h>
#include <stdio.h>

static inline jvmtiError enable_event(jvmtiEnv *tool, jvmtiEvent event)
{
    return (*tool)->SetEventNotificationMode(tool, JVMTI_ENABLE, event, NULL);
}

static inline void tell_engine(long request, const void *a, const void *b)
{
    pc_ask_valgrind(0, request, (long)a, (long)b, 0, 0);
}

/* Puts a warning in the report. */
#define WARN(...)                                       \
    do {                                                \
        char warning[320];                              \
        snprintf(warning, sizeof warning, __VA_ARGS__); \
        tell_engine(JAVA_WARNING, warning, NULL);       \
    } while (0)

#endif
