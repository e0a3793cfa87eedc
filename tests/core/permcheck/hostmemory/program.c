/* A program has no host memory but the vDSO, which it reads twice if it has an argument. */
#include <cloister/host_memory.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <time.h>

int peek(const volatile char *host);

#ifndef HAS_MODULE
int peek(const volatile char *host)
{
    int first = host[1];
    return first + host[1];
}
#endif

#ifndef IS_MODULE
int main(int argc, char **argv)
{
    struct timespec now;
    const char *vdso = (const char *)getauxval(AT_SYSINFO_EHDR);
    clock_gettime(CLOCK_MONOTONIC, &now);
    printf("%s %s %ld\n", argv[0], getenv("PATH"), (long)time(NULL));
    if (argc > 1 && !strcmp(argv[1], "shared"))
        CLOISTER_SHARED_WITH_HOST(vdso, 4);
#ifdef HAS_MODULE
    void *module = dlopen(argv[argc - 1], RTLD_NOW);
    if (!module)
        return fputs(dlerror(), stderr) >= 0;
    ((__typeof__(peek) *)dlsym(module, "peek"))(vdso);
    dlclose(module);
#else
    if (argc > 1)
        peek(vdso);
#endif
    CLOISTER_NO_LONGER_SHARED(vdso, 4);
    return 0;
}
#endif
