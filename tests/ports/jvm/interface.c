/* The native half of Interface.java. */
#define _GNU_SOURCE
#include <jni.h>
#include <string.h>
#include <sys/mman.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

JNIEXPORT jlong JNICALL Java_Interface_makeCode(JNIEnv *env, jclass owner)
{
    static const unsigned char load_and_return[] = {0x8a, 0x07, 0xc3};
    void *code =
        mmap(NULL, 4096, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return (jlong)memcpy(code, load_and_return, sizeof load_and_return);
}

JNIEXPORT void JNICALL Java_Interface_runCode(JNIEnv *env, jclass owner, jlong code, jlong address)
{
    ((char (*)(jlong))code)(address);
}
