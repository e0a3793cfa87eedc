/* Links against "linked", which needs "base". The other modules are beside it. */
#define _GNU_SOURCE
#include "core/emm/pages.h"

#include <dlfcn.h>
#include <link.h>
#include <pthread.h>

int linked_sum(void);
void *linked_next(void);
void linked_crash(int *wild);
extern int linked_data;
extern _Thread_local int linked_local;

_Thread_local int enclaves_own = 1000;

int from_enclave(int value)
{
    return 2 * value;
}

__attribute__((constructor)) static void construct(void)
{
    puts("+enclave");
}

__attribute__((destructor)) static void destruct(void)
{
    puts("-enclave");
}

#define FUNCTION(handle, type, name) ((type(*)())dlsym(handle, name))

static void *open_module(const char *name, int flags)
{
    void *handle = dlopen(name, RTLD_NOW | flags);
    if (!handle)
        fprintf(stderr, "%s\n", dlerror());
    EXPECT(handle);
    return handle;
}

static int count_one(struct dl_phdr_info *info, size_t size, void *count)
{
    *(int *)count += info->dlpi_phnum && size;
    return 0;
}

static int module_count(void)
{
    int count = 0;
    dl_iterate_phdr(count_one, &count);
    return count;
}

static void *sum_twice(void *unused)
{
    EXPECT(linked_sum() == 2 * 1207);
    EXPECT(linked_sum() == 2 * 1209 && linked_local == 9);
    return unused;
}

SCENARIO(linked_symbols_go_both_ways)
{
    pthread_t thread;
    sum_twice(NULL);
    for (int i = 0; i < 2; i++)
        EXPECT(!pthread_create(&thread, NULL, sum_twice, NULL) && !pthread_join(thread, NULL));
    linked_data = linked_local = enclaves_own = 0;
    EXPECT(linked_sum() == 2 + 211 && dlsym(RTLD_DEFAULT, "linked_local") == &linked_local);
    EXPECT(!strcmp(((const char *(*)(void))linked_next())(), "base") && module_count() == 3);
}

SCENARIO(order)
{
    void *top = open_module("libtop.so", 0);
    void *middle = open_module("libmiddle.so", RTLD_NOLOAD);
    EXPECT(open_module("./libtop.so", 0) == top && !dlclose(top) && module_count() == 5);
    FUNCTION(top, void, "top_register")();
    FUNCTION(top, void, "middle_register")();
    EXPECT(FUNCTION(top, int, "top_sum")() == 3 * 1207);
    puts("closing");
    EXPECT(!dlclose(top) && module_count() == 4 && dlclose(top) == -1 && dlerror() && !dlerror());
    EXPECT(FUNCTION(middle, int, "middle_sum")() == 2 * 1209);
    puts("ending");
}

SCENARIO(pages_come_from_the_manager_and_go_back)
{
    dlclose(open_module("libtop.so", 0));
    uint64_t before = cloister_model_counts().committed_pages;
    void *top = open_module("libtop.so", 0);
    char *code = dlsym(top, "top_sum");
    Dl_info info;
    EXPECT(cloister_model_page(code).prot == RX &&
           cloister_model_page(dlsym(top, "top_data")).prot == RW);
    EXPECT(dladdr(code + 1, &info) && !strcmp(info.dli_sname, "top_sum") &&
           strstr(info.dli_fname, "/libtop.so"));
    for (cloister_mm_span_t span = {0}; cloister_mm_query(span.end, &span);)
        EXPECT(span.prot != RWX);
    EXPECT(!dlclose(top) && !is_accepted(code) &&
           cloister_model_counts().committed_pages == before);
    EXPECT(!dladdr(code, &info));
}

static pthread_barrier_t barrier;
static int (*middle_sum)(void);

static void *wait_then_sum(void *unused)
{
    for (int round = 0; round < 2; round++) {
        pthread_barrier_wait(&barrier);
        EXPECT(middle_sum() == 2 * 1207 + 2 * round);
        pthread_barrier_wait(&barrier);
    }
    return unused;
}

SCENARIO(running_threads_get_a_loaded_modules_variables_afresh)
{
    pthread_t threads[3];
    EXPECT(!pthread_barrier_init(&barrier, NULL, 4) && !cloister_add_thread(NULL));
    for (size_t i = 0; i < 3; i++)
        EXPECT(!pthread_create(&threads[i], NULL, wait_then_sum, NULL));
    for (int round = 0; round < 2; round++) {
        void *middle = open_module("libmiddle.so", 0);
        middle_sum = FUNCTION(middle, int, "middle_sum");
        pthread_barrier_wait(&barrier);
        pthread_barrier_wait(&barrier);
        EXPECT(*(int *)dlsym(middle, "middle_local") == 7 && !dlclose(middle));
    }
    for (size_t i = 0; i < 3; i++)
        EXPECT(!pthread_join(threads[i], NULL));
}

SCENARIO(local_and_global_symbols)
{
    void *middle = open_module("libmiddle.so", RTLD_LOCAL);
    EXPECT(!dlsym(RTLD_DEFAULT, "middle_sum") && strstr(dlerror(), "middle_sum"));
    EXPECT(!dlopen("libloose.so", RTLD_NOW) && strstr(dlerror(), "middle_sum"));
    EXPECT(!strcmp(FUNCTION(middle, const char *, "whose")(), "middle"));
    EXPECT(open_module("libmiddle.so", RTLD_GLOBAL) == middle && !dlclose(middle));
    void *loose = open_module("libloose.so", 0);
    /* It stays for as long as another module has a symbol of it. */
    EXPECT(!dlclose(middle) && FUNCTION(loose, int, "loose_sum")() == 3 * 1207);
    EXPECT(!dlclose(loose) && module_count() == 3 && dlsym(dlopen(NULL, RTLD_NOW), "qsort"));
    EXPECT(!dlclose(open_module("libmiddle.so", RTLD_NODELETE)) && module_count() == 4);
}

SCENARIO(global_modules_are_searched_in_the_order_they_became_so)
{
    void *middle = open_module("libmiddle.so", RTLD_LOCAL);
    open_module("libmuddle.so", RTLD_GLOBAL);
    open_module("libmiddle.so", RTLD_GLOBAL);
    void *(*find)(void *, const char *) = dlsym(RTLD_DEFAULT, "muddle_find");
    EXPECT(find(RTLD_NEXT, "whose") == dlsym(middle, "whose"));
    EXPECT(find(RTLD_NEXT, "puts") == (void *)puts);
}

SCENARIO(a_module_stays_for_one_that_has_looked_a_symbol_up)
{
    void *middle = open_module("libmiddle.so", RTLD_GLOBAL);
    void *muddle = open_module("libmuddle.so", 0);
    int (*sum)(void) = FUNCTION(muddle, void *, "muddle_find")(RTLD_DEFAULT, "middle_sum");
    EXPECT(!dlclose(middle) && sum() > 0 && !dlclose(muddle) && module_count() == 3);
}

static void *register_and_close(void *counter)
{
    void *middle = open_module("libmiddle.so", 0);
    FUNCTION(middle, void, "middle_register_for_thread")(counter);
    EXPECT(!dlclose(middle) && module_count() == 4);
    return NULL;
}

SCENARIO(a_module_stays_for_its_thread_exit_functions)
{
    int calls = 0;
    pthread_t thread;
    EXPECT(!pthread_create(&thread, NULL, register_and_close, &calls) &&
           !pthread_join(thread, NULL));
    EXPECT(calls == 1 && !dlclose(open_module("libmiddle.so", 0)) && module_count() == 3);
}

SCENARIO(both_names_are_one_module)
{
    EXPECT(open_module(scenario_arguments[0], 0) == open_module(scenario_arguments[1], 0));
}

/* Opens a module twice, and prints what its `answer` gives each time. */
SCENARIO(print_answers)
{
    for (int round = 0; round < 2; round++) {
        void *handle = open_module(scenario_arguments[0], 0);
        int (*answer)(void) = FUNCTION(handle, int, "answer");
        if (answer)
            fprintf(stderr, "answer %d\n", answer());
        else
            fprintf(stderr, "%s\n", dlerror());
        EXPECT(!dlclose(handle));
    }
}

SCENARIO(try_to_open)
{
    uint64_t before = cloister_model_counts().committed_pages;
    for (char **name = scenario_arguments; *name; name++) {
        void *handle = dlopen(*name, RTLD_LAZY);
        fprintf(stderr, "%s\n", handle ? "opened" : dlerror());
        EXPECT(!handle || !dlclose(handle));
        EXPECT(module_count() == 3 && cloister_model_counts().committed_pages == before);
    }
}

SCENARIO(host_failures_leave_nothing_loaded)
{
    unsigned nth = 0;
    for (void *top = NULL; !top;) {
        cloister_model_fail_ocall(++nth, ENOMEM);
        top = dlopen("libtop.so", RTLD_NOW);
        cloister_model_fail_ocall(0, 0);
        EXPECT(top || (strstr(dlerror(), "no memory") && module_count() == 3 &&
                       !cloister_model_counts().committed_pages));
    }
    EXPECT(nth > 6);
}

SCENARIO(leak_from_two_modules_at_one_address)
{
    void *middle = open_module("libmiddle.so", 0);
    void *(*allocate)(void) = NULL;
    for (int round = 0; round < 2; round++) {
        void *(*previous)(void) = allocate;
        allocate = FUNCTION(middle, void *, round ? "muddle_allocate" : "middle_allocate");
        EXPECT(opaque(allocate()) && (!round || allocate == previous) && !dlclose(middle));
        middle = round ? NULL : open_module("libmuddle.so", 0);
    }
}

SCENARIO(crash_in_a_loaded_module)
{
    FUNCTION(open_module("libtop.so", 0), void, "top_crash")(NULL);
}

SCENARIO(crash_in_a_linked_module)
{
    linked_crash(NULL);
}

static void *load_and_unload(void *unused)
{
    for (int i = 0; i < 40; i++) {
        void *top = open_module("libtop.so", 0);
        free(FUNCTION(top, void *, "top_allocate")());
        EXPECT(FUNCTION(top, int, "top_sum")() > 3000 && !dlclose(top));
    }
    return unused;
}

SCENARIO(threads_load_and_unload_at_once)
{
    pthread_t threads[2];
    for (size_t i = 0; i < 2; i++)
        EXPECT(!pthread_create(&threads[i], NULL, load_and_unload, NULL));
    load_and_unload(NULL);
    EXPECT(!pthread_join(threads[0], NULL) && !pthread_join(threads[1], NULL) &&
           module_count() == 3);
}
