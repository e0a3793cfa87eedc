#include "ports/sdk/start.h"

#include "core/base/elf_note.h"
#include "core/base/lock.h"
#include "core/debugmalloc/port.h"
#include "ports/sdk/channel.h"
#include "ports/sdk/ending.h"
#include "ports/sdk/host_words.h"

#include <cloister/debugmalloc.h>

DEFINE_NOTE(channel_note, ABI_NOTE_CHANNEL, 1);

static bool counts_callers;

static channel *follow_greeting(void *block)
{
    channel_greeting greeting = {0};
    if (is_hosts(block, sizeof greeting))
        copy_words(&greeting, block, sizeof greeting);
    if (block)
        cl_sdk_host_free(block);
    channel *c = (channel *)greeting.channel;
    return greeting.magic == CHANNEL_MAGIC && is_hosts(c, CHANNEL_SIZE) ? c : NULL;
}

static __attribute__((noinline)) void introduce(channel *c)
{
    sdk_enclave facts = cl_sdk_enclave();
    channel_enclave e = {facts.range, facts.stacks, range_size(cl_sdk_heap()),
                         facts.is_simulated ? cl_report_fault : NULL, ""};
    loaded_image image = enclave_image();
    text hex = text_in(e.build_id, BUILD_ID_TEXT);
    cl_add_build_id(&hex, &image);
    copy_words(&c->enclave, &e, sizeof e);
    cl_channel_open(c);
    cl_sdk_host_malloc(ASK_READY, &(void *){NULL});
}

static __attribute__((noinline)) void take_options(const channel *c)
{
    char options[sizeof c->options];
    copy_words(options, c->options, sizeof options);
    options[sizeof options - 1] = '\0';
    counts_callers = *(const volatile uint64_t *)&c->counts_callers;
    if (cloister_debug_malloc_configure(options) != OE_OK)
        cl_port_emit(&(const finding){.type = RECORD_WARNING,
                                      .detail = "an enclave has an older debug malloc, which does "
                                                "not know all of the options; link it again"});
}

bool cl_channel_connect(void)
{
    static atomic_bool was_asked;
    void *block;
    if (load_relaxed(&was_asked) || atomic_exchange(&was_asked, true) ||
        !cl_sdk_enclave().may_be_debugged)
        return cl_has_channel();
    if (!cl_sdk_host_malloc(ASK_GREETING, &block)) {
        was_asked = false;
        return false;
    }
    channel *c = follow_greeting(block);
    if (c) {
        introduce(c);
        take_options(c);
    }
    return c;
}

/* Thread-local storage lasts for one call. */
void cl_port_attend(void)
{
    static _Thread_local bool has_told;
    if (cl_channel_connect() && unlikely(counts_callers) && !has_told) {
        has_told = true;
        cl_sdk_host_malloc(ASK_CALL, &(void *){NULL});
    }
}
