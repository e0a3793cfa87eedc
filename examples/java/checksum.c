/* The native half of Checksum.java. */
#include <jni.h>

static const jint *remembered;
static jsize remembered_count;

static jint add_up(const jint *numbers, jsize count)
{
    jint total = 0;
    for (jsize i = 0; i < count; i++)
        total += numbers[i];
    return total;
}

JNIEXPORT void JNICALL Java_Checksum_remember(JNIEnv *env, jclass owner, jintArray array)
{
    (void)owner;
    remembered_count = (*env)->GetArrayLength(env, array);
    jint *numbers = (*env)->GetPrimitiveArrayCritical(env, array, NULL);
    remembered = numbers; /* the bug: it is good only until the next line */
    (*env)->ReleasePrimitiveArrayCritical(env, array, numbers, JNI_ABORT);
}

JNIEXPORT jint JNICALL Java_Checksum_sumRemembered(JNIEnv *env, jclass owner)
{
    (void)env, (void)owner;
    return add_up(remembered, remembered_count);
}

JNIEXPORT jint JNICALL Java_Checksum_sum(JNIEnv *env, jclass owner, jintArray array)
{
    (void)owner;
    jsize count = (*env)->GetArrayLength(env, array);
    jint *numbers = (*env)->GetPrimitiveArrayCritical(env, array, NULL);
    jint total = add_up(numbers, count);
    (*env)->ReleasePrimitiveArrayCritical(env, array, numbers, JNI_ABORT);
    return total;
}
