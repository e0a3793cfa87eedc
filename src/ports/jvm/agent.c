/* libcloister-jvm.so: a JVMTI agent that names compiled Java methods in Permcheck's stacks, and the
 * native half of the class cloister.Permcheck. */
#include <cloister/permcheck.h>
#include <jvmti.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#pragma GCC diagnostic ignored "-Wmissing-prototypes"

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

JNIEXPORT jint JNICALL Agent_OnLoad(JavaVM *machine, char *options, void *reserved)
{
    jvmtiCapabilities needs = {.can_generate_compiled_method_load_events = 1};
    jvmtiEventCallbacks callbacks = {.CompiledMethodLoad = name_method,
                                     .DynamicCodeGenerated = name_stub};
    (void)options, (void)reserved;
    bool failed = (*machine)->GetEnv(machine, (void **)&tool, JVMTI_VERSION_1_2) ||
                  (*tool)->AddCapabilities(tool, &needs) ||
                  (*tool)->SetEventCallbacks(tool, &callbacks, sizeof callbacks) ||
                  (*tool)->SetEventNotificationMode(tool, JVMTI_ENABLE,
                                                    JVMTI_EVENT_COMPILED_METHOD_LOAD, NULL) ||
                  (*tool)->SetEventNotificationMode(tool, JVMTI_ENABLE,
                                                    JVMTI_EVENT_DYNAMIC_CODE_GENERATED, NULL);
    if (failed)
        fputs("cloister: this Java virtual machine does not tell agents of compiled methods\n",
              stderr);
    return failed ? JNI_ERR : JNI_OK;
}

#pragma GCC diagnostic ignored "-Wunused-parameter"
#define NATIVE(type, name, ...) \
    JNIEXPORT type JNICALL Java_cloister_Permcheck_##name(JNIEnv *env, jclass owner, __VA_ARGS__)

NATIVE(jlong, request, jlong otherwise, jint request, jlong a, jlong b, jlong c, jlong d)
{
    return pc_request(otherwise, PC_IS_CHECKING + request, a, b, c, d);
}

NATIVE(jint, nameState, jint map, jint state, jstring name)
{
    const char *text = name ? (*env)->GetStringUTFChars(env, name, NULL) : NULL;
    int result = pc_name_state(map, state, text);
    if (text)
        (*env)->ReleaseStringUTFChars(env, name, text);
    return result;
}

NATIVE(jlong, openScope, jint map, jlong rights)
{
    pc_scope *scope = malloc(sizeof *scope);
    return scope ? (jlong)pc_open_scope(scope, map, (unsigned long long)rights, 0) : 0;
}

NATIVE(void, closeScope, jlong scope)
{
    pc_close_scope(&(pc_scope *){(pc_scope *)scope});
    free((void *)scope);
}

JNIEXPORT void JNICALL Java_cloister_Permcheck_nameCompiledMethods(JNIEnv *env, jclass owner)
{
    if (tool)
        (*tool)->GenerateEvents(tool, JVMTI_EVENT_COMPILED_METHOD_LOAD);
}
