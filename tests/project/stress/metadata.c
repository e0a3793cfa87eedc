/* The checkers' own memory must follow what a program holds, and not how long it has run. */
#include "core/base/watch.h"
#include "core/permcheck/port.h"
#include "support/scenario.h"

#include <cloister/permcheck.h>
#include <dlfcn.h>
#include <sys/mman.h>

enum { BLOCKS = 1000, BLOCK_BYTES = 100000 };

static size_t metadata_used(void)
{
    return (size_t)cl_port_metadata(0, true);
}

static size_t resident_bytes(void)
{
    char line[200];
    FILE *stream = fopen("/proc/self/statm", "r");
    EXPECT(stream && fgets(line, sizeof line, stream) && !fclose(stream));
    return strtoul(strchr(line, ' '), NULL, 10) * PAGE_BYTES;
}

static NOINLINE char *use_module(void)
{
    void *module = dlopen(scenario_arguments[0], RTLD_NOW);
    EXPECT(module);
    char *text = ((char *(*)(int))dlsym(module, "repeat"))(9);
    EXPECT(!dlclose(module));
    return text;
}

SCENARIO(reloading)
{
    size_t before = 0;
    /* Or the quarantine would still be growing, into parts of the heap that have no records yet. */
    for (int i = 0; i < 20000; i++)
        free(opaque(malloc(100)));
    for (int i = 0; i < 600; i++) {
        before = i == 100 ? metadata_used() : before;
        free(use_module());
    }
    EXPECT(metadata_used() == before);
}

SCENARIO(a_heap_that_shrinks)
{
    static char *blocks[BLOCKS];
    size_t resident = resident_bytes();
    for (size_t i = 0; i < BLOCKS; i++)
        PC_SHADOW_METADATA(blocks[i] = malloc(BLOCK_BYTES), 8);
    for (size_t i = 0; i < BLOCKS; i++)
        free(blocks[i]);
    /* The summary of all the blocks is an eighth of them. */
    EXPECT(resident_bytes() < resident + (size_t)BLOCKS * BLOCK_BYTES / 8);

    char *pages =
        mmap(NULL, BLOCKS / 2 * PAGE_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    EXPECT(pages != MAP_FAILED);
    size_t before = metadata_used();
    for (size_t i = 0; i < BLOCKS / 2; i++)
        PC_SHADOW_METADATA(pages + i * PAGE_BYTES, 8);
    EXPECT(metadata_used() < before + 200 * KIB);
}

SCENARIO(an_allocators_marks_on_free_pages)
{
    static _Alignas(PAGE_BYTES) char pages[32 * PAGE_BYTES];
    PC_SHADOW_FREE(pages + sizeof pages / 2, 8);
    pc_request(0, WATCH_DISCARDED, (long)pages, sizeof pages, 0, 0);
    *(volatile char *)opaque(pages + sizeof pages / 2) = 1;
}
