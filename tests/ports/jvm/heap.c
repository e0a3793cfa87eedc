/* The native half of Heap.java. */
#include <jni.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"
#define NATIVE(type, name, ...) \
    JNIEXPORT type JNICALL Java_Heap_##name(JNIEnv *env, jclass owner, __VA_ARGS__)

NATIVE(jlong, elementsOf, jarray array)
{
    void *elements = (*env)->GetPrimitiveArrayCritical(env, array, NULL);
    (*env)->ReleasePrimitiveArrayCritical(env, array, elements, 0);
    return (jlong)elements;
}

NATIVE(jlong, lettersOf, jstring string)
{
    const jchar *letters = (*env)->GetStringCritical(env, string, NULL);
    (*env)->ReleaseStringCritical(env, string, letters);
    return (jlong)letters;
}

/* In HotSpot a handle points at the object's address. */
NATIVE(jlong, behind, jobject handle)
{
    return *(jlong *)handle;
}

NATIVE(jint, peek, jlong address)
{
    return *(volatile jint *)address;
}

NATIVE(jint, send, jlong address)
{
    int ends[2];
    return pipe(ends) || write(ends[1], (const void *)address, 4) != 4 || close(ends[0]) ||
           close(ends[1]);
}

/* 1 is also what the first word of a new object holds, so an overrun does no harm. */
NATIVE(void, store, jintArray array, jint index)
{
    volatile jint *elements = (*env)->GetPrimitiveArrayCritical(env, array, NULL);
    elements[index] = 1;
    (*env)->ReleasePrimitiveArrayCritical(env, array, (void *)elements, 0);
}

NATIVE(void, copyOnes, jintArray array, jint count)
{
    static const jint ones[] = {1, 1, 1, 1, 1};
    void *elements = (*env)->GetPrimitiveArrayCritical(env, array, NULL);
    memcpy(elements, ones, (size_t)count * sizeof *ones);
    (*env)->ReleasePrimitiveArrayCritical(env, array, elements, 0);
}

NATIVE(void, callBack, jobject task)
{
    jclass class = (*env)->GetObjectClass(env, task);
    (*env)->CallVoidMethod(env, task, (*env)->GetMethodID(env, class, "run", "()V"));
    (*env)->ExceptionCheck(env);
}

NATIVE(jlong, obtain, jint size)
{
    return (jlong)malloc((size_t)size);
}

NATIVE(void, release, jlong block)
{
    free((void *)block);
}

NATIVE(void, convert, jstring string, jboolean releases)
{
    const char *text = (*env)->GetStringUTFChars(env, string, NULL);
    if (releases)
        (*env)->ReleaseStringUTFChars(env, string, text);
}

/* A narrow string is widened into a block, and holds up no collection. */
NATIVE(void, hold, jstring string)
{
    (*env)->GetStringCritical(env, string, NULL);
}
