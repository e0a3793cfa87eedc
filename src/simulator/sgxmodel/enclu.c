/* The three leaves that an enclave runs, with their checks in the manual's order. */
#include "simulator/sgxmodel/encls.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { EACCEPT = 5, EMODPE = 6, EACCEPTCOPY = 7, SECINFO_BYTES = 64 };
enum { SECINFO_PENDING = 8, SECINFO_MODIFIED = 0x10, SECINFO_RESTRICTED = 0x20 };

typedef struct leaf {
    sgx_model *model;
    const char *name;
    uintptr_t page;
    page_entry asked; /* the SECINFO */
    leaf_outcome outcome;
} leaf;

/* These return false, for a check to pass on. */

static bool protection_fault(leaf *l, const char *why)
{
    cl_model_explain(l->model, l->name, l->page, "#GP, as %s", why);
    l->outcome.end = LEAF_GENERAL_PROTECTION;
    return false;
}

/* With no `why` it is no mistake: the enclave's handler may well put it right. */
static bool page_fault(leaf *l, uintptr_t address, uint32_t code, const char *why)
{
    if (why)
        cl_model_explain(l->model, l->name, l->page, "#PF, as %s", why);
    l->outcome = (leaf_outcome){.end = LEAF_PAGE_FAULT, .code = code, .address = address};
    return false;
}

static bool mismatch(leaf *l, page_entry expected)
{
    expected.valid = 1;
    expected.restricted = 0;
    cl_model_explain(l->model, l->name, l->page, "SGX_PAGE_ATTRIBUTES_MISMATCH, as it expects %s",
                     cl_page_text(expected).text);
    l->outcome.code = SGX_PAGE_ATTRIBUTES_MISMATCH;
    return false;
}

static bool is_settled_regular(page_entry entry)
{
    return entry.valid && !entry.pending && !entry.modified && entry.type == PT_REGULAR;
}

static bool can_read_operand(leaf *l, uintptr_t address)
{
    uint32_t code = cl_translate(l->model, address, 0);
    page_entry entry = cl_epcm_get(l->model, address);
    if (!code && !(is_settled_regular(entry) && entry.prot & CAN_READ))
        code = FAULT_PRESENT | FAULT_USER | FAULT_SGX;
    return !code || page_fault(l, address, code, NULL);
}

static bool is_enclave_page(leaf *l, uintptr_t page, const char *otherwise)
{
    return (page % PAGE_BYTES == 0 && range_holds(l->model->range, page, PAGE_BYTES)) ||
           protection_fault(l, otherwise);
}

static bool has_sound_target(leaf *l)
{
    return is_enclave_page(l, l->page, "that is not the start of a page of the enclave");
}

static bool read_secinfo(leaf *l, uintptr_t address)
{
    if (address % SECINFO_BYTES)
        return protection_fault(l, "the SECINFO is not aligned to 64 bytes");
    if (!range_holds(l->model->range, address, SECINFO_BYTES))
        return protection_fault(l, "the SECINFO is outside the enclave");
    if (!can_read_operand(l, address))
        return false;

    uint64_t words[SECINFO_BYTES / sizeof(uint64_t)];
    memcpy(words, (const void *)address, sizeof words);
    uint64_t reserved = words[0] & ~UINT64_C(0xff3f);
    for (size_t i = 1; i < COUNT_OF(words); i++)
        reserved |= words[i];
    if (reserved)
        return protection_fault(l, "the SECINFO has reserved bits set");
    l->asked = (page_entry){.prot = words[0] & CAN_ANYTHING,
                            .type = min_size(words[0] >> 8, 7),
                            .pending = !!(words[0] & SECINFO_PENDING),
                            .modified = !!(words[0] & SECINFO_MODIFIED),
                            .restricted = !!(words[0] & SECINFO_RESTRICTED)};
    return true;
}

static bool reach_target(leaf *l, uint32_t access)
{
    uint32_t code = cl_translate(l->model, l->page, access);
    return !code || page_fault(l, l->page, code, "the host's page tables do not allow it");
}

static bool update(leaf *l, page_entry entry)
{
    l->outcome.code = cl_epcm_set(l->model, one_page(l->page), entry) ? 0 : ENOMEM;
    return !l->outcome.code;
}

static bool is_acceptable_request(page_entry asked)
{
    switch (asked.type) {
    case PT_REGULAR:
        return (asked.restricted || asked.pending) && !asked.modified;
    case PT_TCS_PAGE:
    case PT_TRIMMED:
        return asked.modified && !asked.pending && !asked.restricted;
    case PT_SHADOW_FIRST:
    case PT_SHADOW_REST:
        return asked.pending && !asked.modified && !asked.restricted;
    default:
        return false;
    }
}

static bool check_tcs(leaf *l)
{
    enum { DEBUG_OPT_IN = 1, RESERVED_FROM = 88 };
    unsigned char bytes[PAGE_BYTES];
    thread_control *tcs = &l->outcome.tcs;
    if (!cl_epcm_transfer(l->model, l->page, bytes, false)) {
        l->outcome.code = ENOMEM;
        return false;
    }
    memcpy(tcs, bytes, sizeof *tcs);
    for (size_t i = RESERVED_FROM; i < PAGE_BYTES; i++)
        if (bytes[i])
            return protection_fault(l, "the TCS has reserved bytes set");
    if (tcs->flags & DEBUG_OPT_IN || tcs->exit_pointer || tcs->state)
        return protection_fault(l, "the TCS must have STATE, AEP and DBGOPTIN clear");
    /* Intel's own tests make a TCS of a page of zeros. */
    if (!tcs->current_save_area && !tcs->save_areas) {
        cl_model_explain(l->model, l->name, l->page,
                         "accepted, but with an NSSA of 0 the manual gives #GP, and no thread can "
                         "enter it");
        return true;
    }
    return tcs->current_save_area < tcs->save_areas ||
           protection_fault(l, "the TCS must have CSSA below NSSA");
}

static bool eaccept(leaf *l)
{
    page_entry asked = l->asked;
    if (!reach_target(l, 0))
        return false;
    if (!is_acceptable_request(asked))
        return protection_fault(l, "the SECINFO's state bits do not go with its page type");

    /* The manual leaves PR out of this comparison. */
    page_entry entry = cl_epcm_get(l->model, l->page);
    if (entry.pending != asked.pending || entry.modified != asked.modified ||
        entry.prot != asked.prot || entry.type != asked.type)
        return mismatch(l, asked);
    if (entry.untracked) {
        cl_model_explain(l->model, l->name, l->page, "SGX_NOT_TRACKED, as ETRACK has not run");
        l->outcome.code = SGX_NOT_TRACKED;
        return false;
    }
    if (asked.type == PT_TCS_PAGE && !check_tcs(l))
        return false;
    entry.pending = entry.modified = entry.restricted = 0;
    return l->outcome.made_thread = update(l, entry) && asked.type == PT_TCS_PAGE;
}

static bool emodpe(leaf *l)
{
    if (!reach_target(l, 0))
        return false;
    page_entry entry = cl_epcm_get(l->model, l->page);
    if (!is_settled_regular(entry))
        return page_fault(l, l->page, FAULT_PRESENT | FAULT_USER | FAULT_SGX,
                          "it needs a regular page that has been accepted");
    entry.prot |= l->asked.prot;
    if (l->asked.prot & CAN_WRITE && !(entry.prot & CAN_READ))
        return protection_fault(l, "the page would be writable but not readable");
    if (update(l, entry))
        l->outcome.code = EMODPE; /* eax is left as it was */
    return true;
}

static bool eacceptcopy(leaf *l, uintptr_t source)
{
    if (!reach_target(l, FAULT_WRITE))
        return false;
    if (l->asked.type != PT_REGULAR || (l->asked.prot & CAN_READ_WRITE) == CAN_WRITE)
        return protection_fault(l, "the SECINFO must be regular, and readable if it is writable");
    if (!can_read_operand(l, source))
        return false;

    page_entry entry = cl_epcm_get(l->model, l->page);
    if (!entry.pending || entry.modified || entry.type != PT_REGULAR)
        return mismatch(l, (page_entry){.prot = CAN_READ_WRITE, .type = PT_REGULAR, .pending = 1});
    entry.prot = l->asked.prot;
    entry.pending = 0;
    l->outcome.code = ENOMEM;
    /* A pending page is zero, and takes no memory until it is written. */
    static const unsigned char zeros[PAGE_BYTES];
    if (!memcmp((const void *)source, zeros, PAGE_BYTES))
        return update(l, entry);
    if (cl_epcm_transfer(l->model, l->page, (void *)source, true) && update(l, entry))
        return true;
    cl_epcm_transfer(l->model, l->page, (void *)zeros, true);
    return false;
}

leaf_outcome cl_model_enclu(sgx_model *m, uint32_t number, uintptr_t rbx, uintptr_t rcx,
                            uintptr_t rdx)
{
    static const char *const names[] = {"EACCEPT", "EMODPE", "EACCEPTCOPY"};
    bool is_known = number >= EACCEPT && number <= EACCEPTCOPY;
    leaf l = {.model = m, .name = is_known ? names[number - EACCEPT] : "ENCLU", .page = rcx};
    pthread_mutex_lock(&m->lock);
    if (!is_known)
        protection_fault(&l, "the model has only leaves 5, 6 and 7");
    else if (number == EACCEPT)
        (void)(read_secinfo(&l, rbx) && has_sound_target(&l) && eaccept(&l));
    else if (number == EMODPE)
        (void)(has_sound_target(&l) && read_secinfo(&l, rbx) && emodpe(&l));
    else
        (void)(has_sound_target(&l) &&
               is_enclave_page(&l, rdx, "the source is not the start of a page of the enclave") &&
               read_secinfo(&l, rbx) && eacceptcopy(&l, rdx));
    pthread_mutex_unlock(&m->lock);
    return l.outcome;
}
