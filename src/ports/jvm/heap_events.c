#include "ports/jvm/heap_events.h"

#include "ports/jvm/tables.h"

#include <string.h>

static struct JNINativeInterface_ original;

static void *JNICALL get_array(JNIEnv *env, jarray array, jboolean *is_copy)
{
    void *elements = original.GetPrimitiveArrayCritical(env, array, is_copy);
    tell_engine(JAVA_EXPOSED, elements, NULL);
    return elements;
}

static const jchar *JNICALL get_string(JNIEnv *env, jstring string, jboolean *is_copy)
{
    const jchar *elements = original.GetStringCritical(env, string, is_copy);
    tell_engine(JAVA_EXPOSED, elements, NULL);
    return elements;
}

static void JNICALL on_ready(jvmtiEnv *tool, JNIEnv *env, jthread thread)
{
    (void)thread;
    struct JNINativeInterface_ ours = original = **env;
    ours.GetPrimitiveArrayCritical = get_array;
    ours.GetStringCritical = get_string;
    if (!(*tool)->SetJNIFunctionTable(tool, &ours))
        tell_engine(JAVA_READY, NULL, NULL);
}

static void JNICALL on_binding(jvmtiEnv *tool, JNIEnv *env, jthread thread, jmethodID method,
                               void *function, void **replacement)
{
    (void)tool, (void)env, (void)thread, (void)replacement;
    tell_engine(JAVA_BOUND, method, function);
}

static void JNICALL on_collecting(jvmtiEnv *tool)
{
    (void)tool;
    tell_engine(JAVA_COLLECTING, NULL, NULL);
}

static void JNICALL on_collected(jvmtiEnv *tool)
{
    (void)tool;
    tell_engine(JAVA_COLLECTED, NULL, NULL);
}

static bool is_set(const char *flag)
{
    const bool *value = cl_java_flag(flag);
    return value && *value;
}

/* The virtual machine has chosen its collector by now, but has made no heap and no code. */
static void clear_flag(const char *flag, size_t size)
{
    void *value = cl_java_flag(flag);
    if (value)
        memset(value, 0, size);
}

static const char *other_collector(void)
{
    static const char *const names[][2] = {{"UseG1GC", "G1"},
                                           {"UseParallelGC", "Parallel"},
                                           {"UseZGC", "Z"},
                                           {"UseShenandoahGC", "Shenandoah"},
                                           {"UseEpsilonGC", "Epsilon"}};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (is_set(names[i][0]))
            return names[i][1];
    return "chosen";
}

static bool follow_collections(jvmtiEnv *tool)
{
    clear_flag("UseTLAB", sizeof(bool));
    clear_flag("MarkSweepDeadRatio", sizeof(uintptr_t)); /* or dead objects may be left in place */
    return !enable_event(tool, JVMTI_EVENT_NATIVE_METHOD_BIND) &&
           !enable_event(tool, JVMTI_EVENT_GARBAGE_COLLECTION_START) &&
           !enable_event(tool, JVMTI_EVENT_GARBAGE_COLLECTION_FINISH) &&
           !enable_event(tool, JVMTI_EVENT_VM_INIT);
}

bool cl_follow_hotspot(JavaVM *machine)
{
    static const char consequence[] =
        "so the Java heap is not checked, and stacks lack Java's lines";
    jvmtiCapabilities needs = {.can_generate_garbage_collection_events = 1,
                               .can_generate_native_method_bind_events = 1};
    jvmtiEventCallbacks callbacks = {.VMInit = on_ready,
                                     .NativeMethodBind = on_binding,
                                     .GarbageCollectionStart = on_collecting,
                                     .GarbageCollectionFinish = on_collected};
    jvmtiEnv *tool;
    hotspot_layout layout;
    if (!cl_open_tables(*machine)) {
        WARN("this Java virtual machine is not HotSpot, %s", consequence);
        return false;
    }
    if (cl_java_version() != SUPPORTED_JAVA || !cl_read_layout(&layout) ||
        (*machine)->GetEnv(machine, (void **)&tool, JVMTI_VERSION_1_2) ||
        (*tool)->AddCapabilities(tool, &needs) ||
        (*tool)->SetEventCallbacks(tool, &callbacks, sizeof callbacks)) {
        WARN("this Java %d is not supported, only OpenJDK %d's server VM, %s", cl_java_version(),
             SUPPORTED_JAVA, consequence);
        return false;
    }
    tell_engine(JAVA_LAYOUT, &layout, NULL);
    clear_flag("InlineUnsafeOps", sizeof(bool));
    if (!is_set("UseSerialGC") || !follow_collections(tool))
        WARN("the %s collector is not supported, so the Java heap is not checked; use "
             "-XX:+UseSerialGC",
             other_collector());
    return true;
}
