#include "ports/linux/debugmalloc/enclaves.h"

#include "core/base/lock.h"
#include "core/base/text.h"
#include "ports/linux/debugmalloc/enclave_faults.h"

#include <cloister/debugmalloc.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <openenclave/corelibc/stdlib.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum { MOST_AT_ONCE = 1024 };

static struct {
    char folder[PATH_MAX - 64];
    char options[sizeof((channel *)0)->options];
    bool counts_callers;
    spin_lock lock;
    struct {
        channel *mapping; /* NULL if the entry is vacant */
        bool is_ready;
    } channels[MOST_AT_ONCE];
    size_t caller_count;
    const void *callers[MOST_AT_ONCE];
} state;

static _Thread_local uint64_t last_device, last_inode;

void cl_enclaves_start(const char *folder, const char *options, bool counts_callers)
{
    text folder_copy = text_in(state.folder, sizeof state.folder);
    text options_copy = text_in(state.options, sizeof state.options);
    cl_text_add(&folder_copy, folder ? folder : "");
    cl_text_add(&options_copy, options ? options : "");
    state.counts_callers = counts_callers;
}

const char *cl_enclave_folder(void)
{
    return state.folder;
}

void cl_note_opened_enclave(const struct stat *status)
{
    last_device = status->st_dev;
    last_inode = status->st_ino;
}

/* Their names sort by age. */
static channel *map_new_file(void)
{
    char path[PATH_MAX];
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    text name = text_in(path, sizeof path);
    cl_text_add(&name, state.folder);
    cl_text_add(&name, "/" CHANNEL_FILE);
    cl_text_add_digits(&name, (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec, 10);
    cl_text_add(&name, ".XXXXXX");
    int file = mkostemp(path, O_CLOEXEC);
    if (file < 0)
        return NULL;
    /* A store that the disk has no room for would kill the program. Few runs get past this much. */
    void *mapping = !posix_fallocate(file, 0, 16 * PAGE_BYTES) && !ftruncate(file, CHANNEL_SIZE)
                        ? mmap(NULL, CHANNEL_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0)
                        : MAP_FAILED;
    close(file);
    if (mapping == MAP_FAILED)
        return NULL;
    madvise(mapping, CHANNEL_SIZE, MADV_DONTDUMP);
    return mapping;
}

static channel_stage stage_of(const channel *c)
{
    return (channel_stage)__atomic_load_n(&c->stage, __ATOMIC_ACQUIRE);
}

static void vacate(size_t index)
{
    munmap(state.channels[index].mapping, CHANNEL_SIZE);
    state.channels[index].mapping = NULL;
    state.channels[index].is_ready = false;
}

/* Expects the lock. */
static channel *open_channel(void)
{
    size_t vacant = MOST_AT_ONCE;
    for (size_t i = MOST_AT_ONCE; i--;) {
        if (state.channels[i].mapping && stage_of(state.channels[i].mapping) == CHANNEL_CLOSED)
            vacate(i);
        vacant = state.channels[i].mapping ? vacant : i;
    }
    channel *c = vacant < MOST_AT_ONCE ? map_new_file() : NULL;
    if (c) {
        memcpy(c->options, state.options, sizeof c->options);
        c->counts_callers = state.counts_callers;
        c->device = last_device;
        c->inode = last_inode;
        state.channels[vacant].mapping = c;
    }
    return c;
}

static void *allocate_quietly(size_t size)
{
    cloister_debug_malloc_ignore_begin();
    void *block = oe_calloc(1, size);
    cloister_debug_malloc_ignore_end();
    return block;
}

static void *greet(void)
{
    channel_greeting *greeting = allocate_quietly(ASK_GREETING);
    lock_take(&state.lock);
    channel *c = greeting ? open_channel() : NULL;
    lock_drop(&state.lock);
    if (c)
        *greeting = (channel_greeting){CHANNEL_MAGIC, (uintptr_t)c};
    return greeting;
}

/* Expects the lock. An enclave that aborted did not close its channel, but is gone once another has
 * its addresses. */
static void take_up(size_t index)
{
    const channel_enclave *e = &state.channels[index].mapping->enclave;
    for (size_t i = 0; i < MOST_AT_ONCE; i++)
        if (state.channels[i].mapping && state.channels[i].is_ready &&
            ranges_overlap(state.channels[i].mapping->enclave.range, e->range))
            vacate(i);
    state.channels[index].is_ready = true;
    if (e->report_fault)
        cl_watch_simulated_enclave(e);
}

static void update_channels(void)
{
    lock_take(&state.lock);
    for (size_t i = 0; i < MOST_AT_ONCE; i++) {
        channel *c = state.channels[i].mapping;
        if (!c || stage_of(c) == CHANNEL_UNCLAIMED)
            continue;
        c->callers = state.caller_count;
        if (!state.channels[i].is_ready)
            take_up(i);
    }
    lock_drop(&state.lock);
}

/* How many calls overlap is a matter of luck, so threads are counted instead. One that starts after
 * another has been joined gets its storage, and so counts as the same. */
static void note_caller(void)
{
    static _Thread_local bool is_counted;
    if (is_counted)
        return;
    is_counted = true;
    lock_take(&state.lock);
    size_t i = 0;
    while (i < state.caller_count && state.callers[i] != &is_counted)
        i++;
    if (i == state.caller_count && i < MOST_AT_ONCE)
        state.callers[state.caller_count++] = &is_counted;
    lock_drop(&state.lock);
    update_channels();
}

void *cl_answer_enclave(size_t size)
{
    size_t operand = size << 16 >> 16;
    if (!*state.folder || (size != ASK_GREETING && size != ASK_READY && size != ASK_CALL &&
                           size - operand != ASK_MEMORY))
        return oe_malloc(size);
    int error = errno;
    void *block = size == ASK_GREETING           ? greet()
                  : size - operand == ASK_MEMORY ? allocate_quietly(operand)
                                                 : NULL;
    if (size == ASK_READY)
        update_channels();
    else if (size == ASK_CALL)
        note_caller();
    errno = block ? error : ENOMEM;
    return block;
}
