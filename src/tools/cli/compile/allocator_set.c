#include "tools/cli/compile/allocator_set.h"

#include "core/base/text.h"
#include "tools/cli/common/files.h"

#define DEFAULT_ARCHIVE "lib/././libcloister-heap.a"

static const char *const functions[] = {"oe_allocator_init",
                                        "oe_allocator_cleanup",
                                        "oe_allocator_thread_init",
                                        "oe_allocator_thread_cleanup",
                                        "oe_allocator_malloc",
                                        "oe_allocator_free",
                                        "oe_allocator_calloc",
                                        "oe_allocator_realloc",
                                        "oe_allocator_aligned_alloc",
                                        "oe_allocator_posix_memalign",
                                        "oe_allocator_malloc_usable_size"};

const char *default_allocator(void)
{
    return installed_path(DEFAULT_ARCHIVE);
}

/* Asking for every function up front also lets a library early on the line supply them. */
void add_allocator_tracing(word_list *words)
{
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        add_word(words, format_text("-Wl,-u,%s,-y,%s", functions[i], functions[i]));
}

void add_closed_heap(word_list *words)
{
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        add_word(words, format_text("-Wl,--wrap=%s", functions[i]));
    ADD_WORDS(words, "-Wl,--wrap=oe_allocator_mallinfo",
              installed_path("lib/libcloister-closed-heap.a"));
}

bool note_allocator_trace(const char *line, void *context)
{
    static const char defines[] = ": definition of ";
    allocator_set *set = context;
    const char *name = strstr(line, ": definition of oe_allocator_");
    if (!name)
        return !strstr(line, ": reference to oe_allocator_");

    set->was_traced = true;
    name += strlen(defines);
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        if (!strstr(line, DEFAULT_ARCHIVE "(") && has_prefix(name, functions[i]) &&
            name[strlen(functions[i])] == '\n')
            set->defined |= 1U << i;
    return false;
}

void require_whole_allocator(const allocator_set *set, const char *file)
{
    char buffer[512];
    text missing = text_in(buffer, sizeof buffer);
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        if (!(set->defined >> i & 1)) {
            cl_text_add(&missing, missing.length ? ", " : "");
            cl_text_add(&missing, functions[i]);
        }
    }
    if (missing.length && (set->defined || file))
        die("%s must define all eleven functions; missing: %s",
            file ? file : "a replacement allocator", buffer);
}
