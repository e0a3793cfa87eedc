/* Applies the annotations of the package `cloister` to classes as they load. */
#ifndef CL_JVM_WEAVING_H
#define CL_JVM_WEAVING_H

#include "ports/jvm/events.h"

bool cl_weave_classes(JavaVM *machine);

#endif
