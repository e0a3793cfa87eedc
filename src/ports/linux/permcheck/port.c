/* What the compiled engine needs in an ordinary program, besides ports/linux/process/. */
#include "core/permcheck/port.h"
#include "core/kernel/summary_pages.h"
#include "core/permcheck/compiled/engine.h"
#include "core/permcheck/maps.h"
#include "ports/linux/permcheck/c_library.h"
#include "ports/linux/process/log.h"
#include "ports/linux/process/memory.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static void hold_maps(bool holds)
{
    (holds ? lock_take : lock_drop)(&cl_maps.lock);
}

static void before_fork(void)
{
    hold_maps(true);
}

static void after_fork(void)
{
    hold_maps(false);
}

static void in_child(void)
{
    cl_metadata_after_fork();
    cl_log_restart();
}

/* Under one of the preloaded heaps, ports/linux/heap/fork.c decides when. */
static void prepare_for_forks(void)
{
    void (**hook)(bool) = dlsym(RTLD_DEFAULT, "cloister_hold_engine");
    if (hook) {
        *hook = hold_maps;
    } else {
        dlerror();
        pthread_atfork(before_fork, after_fork, after_fork);
    }
    pthread_atfork(NULL, NULL, in_child);
}

void cl_port_start_summary(void)
{
    if (!cl_summary_map(COMPILED_SUMMARY_OFFSET)) {
        dprintf(
            STDERR_FILENO,
            "cloister: Permcheck cannot reserve its 16 TiB of addresses; is there a ulimit -v?\n");
        _exit(125);
    }
    if (!(cl_log_delegate = dlsym(RTLD_DEFAULT, "cloister_shared_log"))) {
        dlerror();
        cl_log_open(cl_early_variable("CLOISTER_LOG="));
    }
    prepare_for_forks();
    cl_check_c_library();
}

__attribute__((used,
               section(".preinit_array"))) static void (*const start)(void) = cl_permcheck_start;

/* glibc scrambles it with a secret from the thread's control block. */
uintptr_t cl_port_jump_target(const void *buffer)
{
    enum { GLIBC_SP = 6, ROTATION = 17 };
    uintptr_t secret;
    uintptr_t saved = ((const uintptr_t *)buffer)[GLIBC_SP];
    __asm__("mov %%fs:0x30, %0" : "=r"(secret));
    return (saved >> ROTATION | saved << (64 - ROTATION)) ^ secret;
}

/* The linker takes only what is referred to, and a program may refer to these weakly. */
__asm__(".globl cl_redirect_libraries, __asan_poison_memory_region, __asan_set_death_callback\n"
        ".globl __sanitizer_start_switch_fiber");
