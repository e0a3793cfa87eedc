#include "host/thread_pointer.h"

#include "finding/x86_decode.h"

#include <asm/hwcap2.h>
#include <gelf.h>
#include <sys/auxv.h>

/* Besides the pointer, code may read the stack protector's canary; the host's serves as well. */
static bool is_harmless(const x86_instruction *in)
{
    enum { CANARY = 0x28 };
    bool reads_base = in->map == 1 && in->opcode == 0xae && (in->modrm & 0xe8) == 0xc0;
    bool is_absolute = (in->modrm & 0xc7) == 0x04 && in->sib == 0x25 && !(in->rex & X86_REX_X);
    if (!in->uses_fs)
        return !reads_base;
    return is_absolute && (in->displacement == 0 || in->displacement == CANARY);
}

static bool code_is_harmless(const uint8_t *code, size_t size)
{
    x86_instruction in;
    for (size_t at = 0; at < size; at += in.length)
        if (!cl_x86_decode(code + at, size - at, &in) || !is_harmless(&in))
            return false;
    return true;
}

/* Any doubt, such as data among the code or no section headers, counts against it. */
static bool image_is_harmless(const image *file, uintptr_t base)
{
    bool saw_code = false;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(file->elf, section));) {
        GElf_Shdr header;
        if (!gelf_getshdr(section, &header))
            return false;
        if (!(header.sh_flags & SHF_EXECINSTR))
            continue;
        if (!cl_image_holds(file, header.sh_addr, header.sh_size, PF_R) ||
            !code_is_harmless((const uint8_t *)(base + header.sh_addr), header.sh_size))
            return false;
        saw_code = true;
    }
    return saw_code;
}

switch_method cl_switch_method_for(const image *file, uintptr_t base)
{
    if (image_is_harmless(file, base))
        return SWITCH_BY_STORE;
    return getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE ? SWITCH_BY_WRFSBASE : SWITCH_BY_SYSCALL;
}
