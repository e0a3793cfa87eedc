/* An enclave that links against one module, and loads another by name.
 *
 *     cloister cc --module examples/modules/counter.c -o libcounter.so
 *     cloister cc --module examples/modules/plugin.c libcounter.so -o plugin.so
 *     cloister cc examples/modules/app.c libcounter.so -o app.enclave
 *     cloister run app.enclave -- plugin.so
 */
#include "counter.h"

#include <dlfcn.h>
#include <stdio.h>

/* For plugins to call. */
void app_log(const char *message)
{
    printf("%d: %s\n", next_number(), message);
}

int main(int argc, char **argv)
{
    app_log("starting");
    for (int i = 1; i < argc; i++) {
        void *plugin = dlopen(argv[i], RTLD_NOW);
        void (*greet)(const char *) =
            plugin ? (void (*)(const char *))dlsym(plugin, "greet") : NULL;
        if (!greet) {
            fprintf(stderr, "app: %s\n", dlerror());
            return 1;
        }
        greet("world");
        dlclose(plugin);
    }
    return 0;
}
