/* Reads the settings from text. */
#include "core/debugmalloc/options.h"
#include "core/debugmalloc/shard.h"

#include <cloister/debugmalloc.h>
#include <openenclave/debugmalloc.h>

/* A setting is either a whole word with a fixed value, or a name that a number follows. */
static const struct {
    char text[20];
    uint8_t option;
    uint64_t least;
    uint64_t most;
} settings[] = {
    {"frames=", OPTION_FRAMES, 1, MAX_STACK_DEPTH},
    {"quarantine=", OPTION_QUARANTINE, 0, 64 * GIB},
    {"fill=zero", OPTION_FILL, 0, 0},
    {"fill=aa", OPTION_FILL, 0xaa, 0xaa},
    {"freed-later=keep", OPTION_DROP_FREED_LATER, 0, 0},
    {"freed-later=drop", OPTION_DROP_FREED_LATER, 1, 1},
    {"reachable=", OPTION_REACHABLE, 0, 1},
    {"fail-alloc=", OPTION_FAIL_ALLOC, 0, INT64_MAX},
    {"fail-site=", OPTION_FAIL_SITE, 0, INT64_MAX},
    {"list-sites=", OPTION_LIST_SITES, 0, 1},
    {"enabled=", OPTION_ENABLED, 0, 1},
    {"explain-unchecked=", OPTION_EXPLAINS_UNCHECKED, 0, 1},
    {"profile=", OPTION_PROFILE, 0, 1},
};

/* Returns what follows the word if it is this setting, and otherwise NULL. */
static const char *read_setting(const char *at, size_t index, uint64_t *value)
{
    for (const char *expected = settings[index].text; *expected; expected++)
        if (*at++ != *expected)
            return NULL;
    *value = settings[index].least;
    if (settings[index].least != settings[index].most) {
        const char *digits = at;
        for (*value = 0; *at >= '0' && *at <= '9' && *value <= INT64_MAX / 10; at++)
            *value = *value * 10 + (uint64_t)(*at - '0');
        if (at == digits || *value < settings[index].least || *value > settings[index].most)
            return NULL;
    }
    return *at == ' ' || !*at ? at : NULL;
}

static void set(debug_option which, uint64_t value)
{
    bool changed = atomic_exchange(&cl_debug_options[which], value) != value;
    if (which == OPTION_ENABLED)
        oe_use_debug_malloc = value;
    if (changed && (which == OPTION_FRAMES || which == OPTION_QUARANTINE))
        cl_shards_refresh();
}

static bool read_all(const char *at, bool apply)
{
    for (;;) {
        while (*at == ' ')
            at++;
        if (!*at)
            return true;
        uint64_t value;
        size_t index = 0;
        const char *rest;
        while (!(rest = read_setting(at, index, &value)))
            if (++index == COUNT_OF(settings))
                return false;
        if (apply)
            set(settings[index].option, value);
        at = rest;
    }
}

oe_result_t cloister_debug_malloc_configure(const char *options)
{
    return options && read_all(options, false) && read_all(options, true) ? OE_OK
                                                                          : OE_INVALID_PARAMETER;
}
