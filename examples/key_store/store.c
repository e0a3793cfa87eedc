/* An enclave that keeps keys. With -DBUGGY it has one bug of each kind that the boundary's checks
 * find, and an honest host sees nothing wrong. docs/boundary.md runs it. */
#include "store.h"

#include <cloister/enclave.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

struct slot {
    bool is_taken;
    uint8_t key[KEY_SIZE];
};

static struct slot *slots;
static uint64_t uses;

CLOISTER_ECALL(open_store, unused)
{
#ifdef BUGGY /* uninitialised-use: nothing says that the slots are vacant */
    slots = malloc(SLOTS * sizeof *slots);
#else
    slots = calloc(SLOTS, sizeof *slots);
#endif
}

CLOISTER_ECALL(import_key, argument)
{
    const struct import *request = argument;
    struct slot *slot = slots;
    while (slot && slot < slots + SLOTS && slot->is_taken)
        slot++;
    if (!slot || slot == slots + SLOTS || !cloister_is_outside_enclave(request, sizeof *request))
        return;
#ifndef BUGGY /* double-fetch: the host can change the length once it has been checked */
    struct import copy;
    cloister_copy_from_host(&copy, request, sizeof copy);
    request = &copy;
#endif
    if (request->length <= KEY_SIZE) {
        memcpy(slot->key, request->key, request->length);
        slot->is_taken = true;
        uses++;
    }
}

CLOISTER_ECALL(get_status, out)
{
    struct status status;
#ifndef BUGGY /* uninitialised-output: the padding has whatever was on the stack */
    memset(&status, 0, sizeof status);
#endif
    status.is_open = slots != NULL;
    status.uses = uses;
    cloister_copy_to_host(out, &status, sizeof status);
}

CLOISTER_ECALL(close_store, out)
{
    free(slots);
    slots = NULL;
#ifndef BUGGY /* unchecked-host-memory: the host could aim this at the enclave's own variables */
    if (cloister_is_outside_enclave(out, sizeof uses))
#endif
        *(uint64_t *)out = uses;
}
