/* libcloister-jvm.so, the JVMTI agent. Without the binary engine it does nothing. */
#include "ports/jvm/code_names.h"
#include "ports/jvm/heap_events.h"
#include "ports/jvm/weaving.h"

#include <cloister/permcheck.h>

/* The command adds the agent, and a user may have given it too. */
JNIEXPORT jint JNICALL Agent_OnLoad(JavaVM *machine, char *options, void *reserved)
{
    static bool has_started;
    (void)options, (void)reserved;
    if (has_started || !pc_is_checking())
        return JNI_OK;
    has_started = true;
    if (!cl_follow_hotspot(machine) && !cl_name_generated_code(machine))
        WARN("this Java virtual machine does not tell agents of compiled methods");
    if (!cl_weave_classes(machine))
        WARN("this Java virtual machine does not let agents apply annotations");
    return JNI_OK;
}
