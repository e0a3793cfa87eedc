/* A loader of the program's own announces the file in PLUG, with only the first seven fields. */
#include <openenclave/debugmalloc.h>
#include <openenclave/internal/debugrt/host.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static _Alignas(4096) char room[1 << 16];

static __attribute__((noinline)) void announced(void)
{
    puts("announced");
}

int main(void)
{
    const char *path = getenv("PLUG");
    if (!path)
        return 2;
    oe_debug_module_t module = {.magic = OE_DEBUG_MODULE_MAGIC,
                                .version = 1,
                                .path = path,
                                .path_length = strlen(path),
                                .base_address = room,
                                .size = sizeof room};
    oe_result_t result = oe_debug_notify_module_loaded(&module);
    oe_assert(result == OE_OK);
    announced();
    return oe_debug_notify_module_unloaded(&module);
}
