#include "ports/jvm/code_names.h"

#include <cloister/permcheck.h>
#include <stdio.h>
#include <string.h>

static jvmtiEnv *tool;

/* A class's signature is "Lpackage/Name;". */
static void JNICALL name_method(jvmtiEnv *env, jmethodID method, jint size, const void *code,
                                jint map_length, const jvmtiAddrLocationMap *map, const void *notes)
{
    char *name = NULL;
    char *signature = NULL;
    jclass owner;
    (void)map_length, (void)map, (void)notes;
    if (!(*env)->GetMethodName(env, method, &name, NULL, NULL) &&
        !(*env)->GetMethodDeclaringClass(env, method, &owner) &&
        !(*env)->GetClassSignature(env, owner, &signature, NULL)) {
        char whole[256];
        snprintf(whole, sizeof whole, "%.*s.%s", (int)strcspn(signature + 1, ";"), signature + 1,
                 name);
        for (char *slash = whole; (slash = strchr(slash, '/'));)
            *slash = '.';
        pc_new_function(whole, code, (size_t)size);
    }
    (*env)->Deallocate(env, (unsigned char *)name);
    (*env)->Deallocate(env, (unsigned char *)signature);
}

/* The interpreter, and the virtual machine's stubs. */
static void JNICALL name_stub(jvmtiEnv *env, const char *name, const void *code, jint size)
{
    (void)env;
    pc_new_function(name, code, (size_t)size);
}

bool cl_name_generated_code(JavaVM *machine)
{
    jvmtiCapabilities needs = {.can_generate_compiled_method_load_events = 1};
    jvmtiEventCallbacks callbacks = {.CompiledMethodLoad = name_method,
                                     .DynamicCodeGenerated = name_stub};
    return !(*machine)->GetEnv(machine, (void **)&tool, JVMTI_VERSION_1_2) &&
           !(*tool)->AddCapabilities(tool, &needs) &&
           !(*tool)->SetEventCallbacks(tool, &callbacks, sizeof callbacks) &&
           !enable_event(tool, JVMTI_EVENT_COMPILED_METHOD_LOAD) &&
           !enable_event(tool, JVMTI_EVENT_DYNAMIC_CODE_GENERATED);
}

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

JNIEXPORT void JNICALL Java_cloister_Permcheck_catchUp(JNIEnv *env, jclass owner)
{
    (void)env, (void)owner;
    if (tool)
        (*tool)->GenerateEvents(tool, JVMTI_EVENT_COMPILED_METHOD_LOAD);
}
