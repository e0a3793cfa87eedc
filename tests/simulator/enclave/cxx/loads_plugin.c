/* A program in C that loads the module argv[1] many times, or once if it is given a way to run it.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    for (int i = 0; i < (argc > 2 ? 1 : 20); i++) {
        void *module = dlopen(argv[1], RTLD_NOW);
        if (!module) {
            puts(dlerror());
            return 1;
        }
        int (*run)(int) = (int (*)(int))dlsym(module, "plugin_run");
        if (run(argc > 2 ? atoi(argv[2]) : 0) != 9 || dlclose(module))
            return 1;
    }
    return 0;
}
