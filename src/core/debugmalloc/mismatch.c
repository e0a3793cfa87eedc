#include "core/debugmalloc/mismatch.h"

#include "core/debugmalloc/block.h"
#include "core/debugmalloc/misuse.h"
#include "core/debugmalloc/registry.h"

static bool is_whole_and_live(uintptr_t block)
{
    return registry_has(block) && !(facts_of(block) & (BLOCK_FREED | BLOCK_DAMAGED)) &&
           ends_are_whole(block, facts_of(block), origin_of(block));
}

/* If the elements have destructors, new[] keeps their count before them, in a word or in as much
 * room as their alignment takes. The program's pointer is past that, and delete[] steps back. So
 * with the wrong operator, the pointer is off by that much. */
static uintptr_t block_beside(uintptr_t pointer, free_claim claim)
{
    bool has_stepped_back = family_in(claim.origin) == BY_NEW_ARRAY;
    for (size_t room = sizeof(size_t); room <= PAGE_BYTES; room *= 2) {
        uintptr_t block = has_stepped_back ? pointer + room : pointer - room;
        if (!is_whole_and_live(block))
            continue;
        block_origin origin = origin_of(block);
        bool could_be_count = room <= 16 || room == alignment_in(origin);
        bool is_array = family_in(origin) == BY_NEW_ARRAY;
        return could_be_count &&
                       (has_stepped_back ? !is_array : is_array && room <= size_in(facts_of(block)))
                   ? block
                   : 0;
    }
    return 0;
}

uintptr_t cl_examine_claim(uintptr_t pointer, free_claim claim, site_id here)
{
    uintptr_t block = registry_has(pointer) ? pointer : block_beside(pointer, claim);
    if (!block || !is_whole_and_live(block))
        return 0;
    uint64_t facts = facts_of(block);
    cl_misuse_note(&(misuse){.type = FREED_MISMATCHED,
                             .sites = {here, site_in(facts)},
                             .size = size_in(facts),
                             .origin = origin_of(block),
                             .claim = claim});
    header_of(block)->guard = guard_for(0);
    return block;
}
