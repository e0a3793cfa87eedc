/* The weaver and ASM are loaded only once a class needs them, and by a loader of their own, so that
 * they cannot meet the program's copy of ASM. */
#include "ports/jvm/weaving.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static jclass weaver;

static bool is_annotated(const unsigned char *bytes, size_t size)
{
    static const char *const marks[] = {"Lcloister/Shadow", "Lcloister/ReadsMetadata;",
                                        "Lcloister/WritesMetadata;", "Lcloister/TouchesStates;"};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
        if (memmem(bytes, size, marks[i], strlen(marks[i])))
            return true;
    return false;
}

static bool find_beside_agent(const char *name, char path[PATH_MAX])
{
    Dl_info self;
    const char *slash = dladdr(&lock, &self) ? strrchr(self.dli_fname, '/') : NULL;
    return slash &&
           snprintf(path, PATH_MAX, "%.*s/%s", (int)(slash - self.dli_fname), self.dli_fname,
                    name) < PATH_MAX &&
           !access(path, R_OK);
}

/* Each of these three does nothing once there is an exception. */
static jobject call(JNIEnv *env, jobject object, const char *name, const char *type,
                    jobject argument)
{
    jmethodID method =
        (*env)->ExceptionCheck(env)
            ? NULL
            : (*env)->GetMethodID(env, (*env)->GetObjectClass(env, object), name, type);
    return method ? (*env)->CallObjectMethod(env, object, method, argument) : NULL;
}

static jobject make(JNIEnv *env, const char *name, const char *type, jobject first)
{
    jclass class = (*env)->ExceptionCheck(env) ? NULL : (*env)->FindClass(env, name);
    jmethodID constructor = class ? (*env)->GetMethodID(env, class, "<init>", type) : NULL;
    return constructor ? (*env)->NewObject(env, class, constructor, first, NULL) : NULL;
}

static jstring string(JNIEnv *env, const char *text)
{
    return (*env)->ExceptionCheck(env) ? NULL : (*env)->NewStringUTF(env, text);
}

static jclass load_weaver(JNIEnv *env, const char *path)
{
    jobject file = make(env, "java/io/File", "(Ljava/lang/String;)V", string(env, path));
    jobject uri = call(env, file, "toURI", "()Ljava/net/URI;", NULL);
    jobject url = call(env, uri, "toURL", "()Ljava/net/URL;", NULL);
    jobject urls = (*env)->ExceptionCheck(env)
                       ? NULL
                       : (*env)->NewObjectArray(env, 1, (*env)->GetObjectClass(env, url), url);
    jobject loader =
        make(env, "java/net/URLClassLoader", "([Ljava/net/URL;Ljava/lang/ClassLoader;)V", urls);
    jobject class = call(env, loader, "loadClass", "(Ljava/lang/String;)Ljava/lang/Class;",
                         string(env, "cloister.weaver.Weaver"));
    return (*env)->ExceptionCheck(env) ? NULL : class;
}

/* In the bootstrap loader, woven classes find it whatever their own. */
static bool define_hooks(JNIEnv *env, jclass class)
{
    jmethodID method = (*env)->GetStaticMethodID(env, class, "hooks", "()[B");
    jbyteArray array = method ? (*env)->CallStaticObjectMethod(env, class, method) : NULL;
    jbyte *bytes =
        (*env)->ExceptionCheck(env) ? NULL : (*env)->GetByteArrayElements(env, array, NULL);
    if (!bytes)
        return false;
    jclass hooks = (*env)->DefineClass(env, NULL, NULL, bytes, (*env)->GetArrayLength(env, array));
    (*env)->ReleaseByteArrayElements(env, array, bytes, JNI_ABORT);
    return hooks;
}

static jclass find_weaver(JNIEnv *env)
{
    char path[PATH_MAX];
    pthread_mutex_lock(&lock);
    jclass class =
        !weaver && find_beside_agent("cloister/weaver.jar", path) ? load_weaver(env, path) : NULL;
    if (class && define_hooks(env, class))
        weaver = (*env)->NewGlobalRef(env, class);
    class = weaver;
    pthread_mutex_unlock(&lock);
    return class;
}

static jbyteArray weave(JNIEnv *env, jclass class, const unsigned char *bytes, jint size)
{
    jmethodID method = (*env)->GetStaticMethodID(env, class, "weave", "([B)[B");
    jbyteArray plain = method ? (*env)->NewByteArray(env, size) : NULL;
    if (!plain)
        return NULL;
    (*env)->SetByteArrayRegion(env, plain, 0, size, (const jbyte *)bytes);
    return (*env)->CallStaticObjectMethod(env, class, method, plain);
}

static void explain_failure(JNIEnv *env, const char *name)
{
    jthrowable error = (*env)->ExceptionOccurred(env);
    (*env)->ExceptionClear(env);
    jstring message = error ? call(env, error, "toString", "()Ljava/lang/String;", NULL) : NULL;
    const char *cause = !(*env)->ExceptionCheck(env) && message
                            ? (*env)->GetStringUTFChars(env, message, NULL)
                            : NULL;
    WARN("the annotations of %s were not applied: %s", name ? name : "a class",
         cause ? cause : "there is no weaver.jar; install libasm-java, and build Cloister afresh");
    if (cause)
        (*env)->ReleaseStringUTFChars(env, message, cause);
    (*env)->ExceptionClear(env);
}

static void JNICALL on_class(jvmtiEnv *tool, JNIEnv *env, jclass redefined, jobject loader,
                             const char *name, jobject domain, jint size,
                             const unsigned char *bytes, jint *new_size, unsigned char **new_bytes)
{
    (void)redefined, (void)domain;
    if (!loader || (name && !strncmp(name, "cloister/", strlen("cloister/"))) ||
        !is_annotated(bytes, (size_t)size) || (*env)->PushLocalFrame(env, 32))
        return;
    jclass class = find_weaver(env);
    jbyteArray woven = class ? weave(env, class, bytes, size) : NULL;
    if ((*env)->ExceptionCheck(env) || !woven) {
        explain_failure(env, name);
    } else if (!(*tool)->Allocate(tool, (*env)->GetArrayLength(env, woven), new_bytes)) {
        *new_size = (*env)->GetArrayLength(env, woven);
        (*env)->GetByteArrayRegion(env, woven, 0, *new_size, (jbyte *)*new_bytes);
    }
    (*env)->PopLocalFrame(env, NULL);
}

static void JNICALL on_ready(jvmtiEnv *tool, JNIEnv *env, jthread thread)
{
    (void)env, (void)thread;
    enable_event(tool, JVMTI_EVENT_CLASS_FILE_LOAD_HOOK);
}

bool cl_weave_classes(JavaVM *machine)
{
    jvmtiEventCallbacks callbacks = {.VMInit = on_ready, .ClassFileLoadHook = on_class};
    jvmtiEnv *tool;
    return !(*machine)->GetEnv(machine, (void **)&tool, JVMTI_VERSION_1_2) &&
           !(*tool)->SetEventCallbacks(tool, &callbacks, sizeof callbacks) &&
           !enable_event(tool, JVMTI_EVENT_VM_INIT);
}
