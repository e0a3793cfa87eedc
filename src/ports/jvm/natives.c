/* The native half of the class cloister.Permcheck. */
#include <cloister/permcheck.h>
#include <jni.h>
#include <stdlib.h>

#pragma GCC diagnostic ignored "-Wmissing-prototypes"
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

NATIVE(jint, nameFunction, jstring name, jlong address, jlong size)
{
    const char *text = name ? (*env)->GetStringUTFChars(env, name, NULL) : NULL;
    int result = pc_new_function(text, (const void *)address, (size_t)size);
    if (text)
        (*env)->ReleaseStringUTFChars(env, name, text);
    return result;
}
