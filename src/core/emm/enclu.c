#include "core/emm/enclu.h"

/* EMODPE has no result, and leaves the leaf's number in eax. */
int cl_enclu(unsigned leaf, const sec_info_t *info, size_t page, size_t source)
{
    uint64_t result = leaf;
    __asm__ volatile(".byte 0x0f, 0x01, 0xd7"
                     : "+a"(result)
                     : "b"(info), "c"(page), "d"(source)
                     : "cc", "memory");
    return leaf == LEAF_EMODPE && result == leaf ? 0 : (int)result;
}

/* Weak, so that a runtime can put something in front of the instruction. */

__attribute__((weak)) int do_eaccept(const sec_info_t *si, size_t addr)
{
    return cl_enclu(LEAF_EACCEPT, si, addr, 0);
}

__attribute__((weak)) int do_emodpe(const sec_info_t *si, size_t addr)
{
    return cl_enclu(LEAF_EMODPE, si, addr, 0);
}

__attribute__((weak)) int do_eacceptcopy(const sec_info_t *si, size_t dest, size_t src)
{
    return cl_enclu(LEAF_EACCEPTCOPY, si, dest, src);
}
