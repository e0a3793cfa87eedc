#include "ports/sdk/channel.h"

#include "core/base/lock.h"
#include "ports/sdk/host_words.h"

static _Atomic(channel *) shared;
static atomic_size_t used;

static void store(uint64_t *to, uint64_t value)
{
    __atomic_store_n(to, value, __ATOMIC_RELEASE);
}

void cl_channel_open(channel *c)
{
    store(&c->stage, CHANNEL_OPEN);
    shared = c;
}

bool cl_has_channel(void)
{
    return shared;
}

bool cl_channel_send(const char *lines, size_t length)
{
    channel *c = shared;
    if (!c)
        return false;
    size_t whole = align_down(length, 8);
    size_t start = atomic_fetch_add(&used, whole + 8);
    if (start + whole + 8 > CHANNEL_SIZE - CHANNEL_LINES) {
        store(&c->is_full, true);
        return true;
    }
    char last[8] = {'\n', '\n', '\n', '\n', '\n', '\n', '\n', '\n'};
    for (size_t i = whole; i < length; i++)
        last[i - whole] = lines[i];
    copy_words((char *)c + CHANNEL_LINES + start, lines, whole);
    copy_words((char *)c + CHANNEL_LINES + start + whole, last, sizeof last);
    for (size_t told = 0; told != used;)
        store(&c->used, told = used);
    return true;
}

void cl_channel_set_figures(const channel_figures *figures)
{
    channel *c = shared;
    if (c)
        copy_words(&c->figures, figures, sizeof *figures);
}

void cl_channel_set_stage(channel_stage stage)
{
    channel *c = stage == CHANNEL_CLOSED ? atomic_exchange(&shared, NULL) : shared;
    if (c)
        store(&c->stage, stage);
}

void *cl_host_memory(size_t size)
{
    bool comes_zeroed = shared;
    void *block = NULL;
    size = align_up(size, 8);
    if (!cl_sdk_enclave().may_be_debugged ||
        !cl_sdk_host_malloc(comes_zeroed ? ASK_MEMORY + size : size, &block) ||
        !is_hosts(block, size))
        return NULL;
    for (size_t i = 0; !comes_zeroed && i < size / 8; i++)
        ((volatile uint64_t *)block)[i] = 0;
    return block;
}
