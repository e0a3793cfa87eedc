/* Machine code, split into instructions and searched for a return from each of the first few. */
#include "core/finding/epilogue.h"
#include "core/finding/unwind.h"
#include "core/finding/x86_decode.h"
#include "project/fuzz/target.h"

enum { LONGEST_INSTRUCTION = 15, MOST_SEARCHES = 24 };

/* An instruction is decided by its own bytes, and needs every one of them. */
static size_t checked_length(const uint8_t *code, size_t available)
{
    x86_instruction in;
    x86_instruction alone;
    if (!cl_x86_decode(code, available, &in))
        return 1;
    REQUIRE(in.length && in.length <= min_size(available, LONGEST_INSTRUCTION));
    REQUIRE(!cl_x86_decode(code, in.length - 1U, &alone));
    REQUIRE(cl_x86_decode(code, in.length, &alone) && alone.length == in.length &&
            alone.opcode == in.opcode && alone.modrm == in.modrm &&
            alone.displacement == in.displacement && alone.immediate == in.immediate);
    return in.length;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    address_range code = {(uintptr_t)data, (uintptr_t)data + size};
    for (size_t at = 0, count = 0; at < size; at += checked_length(data + at, size - at), count++) {
        unwind_rule rule;
        if (count < MOST_SEARCHES && cl_rule_from_epilogue(code, code.start + at, at % 2, &rule))
            REQUIRE((rule.kind == CFA_FROM_SP || rule.kind == CFA_FROM_BP) && rule.offset &&
                    rule.offset <= INT32_MAX);
    }
    return 0;
}
