#include "simulator/enclave/pages/exceptions.h"

#include "core/base/lock.h"
#include "core/base/watch.h"

#include <cloister/exception.h>
#include <errno.h>
#include <sgx_mm.h>

enum { MAX_HANDLERS = 64 };
#define BEING_FILLED UINT64_MAX

typedef struct entry {
    _Atomic uint64_t serial; /* 0 if unused; later handlers have higher ones */
    _Atomic(cloister_exception_handler_t *) handler;
    _Atomic(void *) context;
} entry;

typedef struct registration {
    uint64_t serial;
    cloister_exception_handler_t *handler;
    void *context;
} registration;

static entry entries[MAX_HANDLERS];
static _Atomic uint64_t last_serial;
static _Atomic(sgx_mm_pfhandler_t) managers_handler;

bool sgx_mm_register_pfhandler(sgx_mm_pfhandler_t pfhandler)
{
    sgx_mm_pfhandler_t none = NULL;
    return atomic_compare_exchange_strong(&managers_handler, &none, pfhandler);
}

bool sgx_mm_unregister_pfhandler(sgx_mm_pfhandler_t pfhandler)
{
    return atomic_compare_exchange_strong(&managers_handler, &pfhandler, NULL);
}

oe_result_t cloister_add_exception_handler(cloister_exception_handler_t *handler, void *context)
{
    if (!handler)
        return OE_INVALID_PARAMETER;
    for (entry *e = entries; e < entries + MAX_HANDLERS; e++) {
        uint64_t unused = 0;
        if (atomic_compare_exchange_strong(&e->serial, &unused, BEING_FILLED)) {
            e->handler = handler;
            e->context = context;
            e->serial = ++last_serial;
            return OE_OK;
        }
    }
    return OE_OUT_OF_MEMORY;
}

/* Has serial 0 if the entry is unused or changing. */
static registration read_entry(const entry *e)
{
    registration r = {.serial = e->serial};
    r.handler = e->handler;
    r.context = e->context;
    return r.serial != BEING_FILLED && r.serial == e->serial ? r : (registration){0};
}

oe_result_t cloister_remove_exception_handler(cloister_exception_handler_t *handler, void *context)
{
    for (entry *e = entries; e < entries + MAX_HANDLERS; e++) {
        registration r = read_entry(e);
        if (r.serial && r.handler == handler && r.context == context &&
            atomic_compare_exchange_strong(&e->serial, &r.serial, 0))
            return OE_OK;
    }
    return OE_NOT_FOUND;
}

static registration latest_before(uint64_t serial)
{
    registration latest = {0};
    for (const entry *e = entries; e < entries + MAX_HANDLERS; e++) {
        registration r = read_entry(e);
        if (r.serial < serial && r.serial > latest.serial)
            latest = r;
    }
    return latest;
}

static bool manager_takes(const cloister_exception_t *exception)
{
    sgx_mm_pfhandler_t handler = managers_handler;
    sgx_pfinfo fault = {.maddr = exception->address, .pfec.errcd = exception->error_code};
    return exception->vector == CLOISTER_PAGE_FAULT && handler &&
           handler(&fault) == SGX_MM_EXCEPTION_CONTINUE_EXECUTION;
}

static bool engine_excuses(cloister_exception_t *exception)
{
    long length = pc_request(0, WATCH_FAULT, (long)exception->rip, 0, 0, 0);
    exception->rip += (uint64_t)length;
    return length;
}

bool cl_dispatch_exception(cloister_exception_t *exception)
{
    int error = errno;
    bool is_handled = manager_takes(exception) || engine_excuses(exception);
    for (registration r = {.serial = BEING_FILLED};
         !is_handled && (r = latest_before(r.serial)).serial;)
        is_handled = r.handler(exception, r.context);
    errno = error;
    return is_handled;
}
