/* For a virtual machine whose frames cannot be walked: names each piece of code that it generates.
 */
#ifndef CL_JVM_CODE_NAMES_H
#define CL_JVM_CODE_NAMES_H

#include "ports/jvm/events.h"

/* Returns false if it does not tell agents of its code. */
bool cl_name_generated_code(JavaVM *machine);

#endif
