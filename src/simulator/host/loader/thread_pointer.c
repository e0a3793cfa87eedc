#include "simulator/host/loader/thread_pointer.h"

#include "core/finding/x86_decode.h"

#include <asm/hwcap2.h>
#include <elf.h>
#include <sys/auxv.h>
#include <unistd.h>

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
bool cl_tolerates_switch_by_store(const image *file, uintptr_t base)
{
    bool saw_code = false;
    const loaded_image loaded = image_at(file, base);
    for (size_t i = 0; i < file->section_count; i++) {
        Elf64_Shdr header;
        if (pread(file->descriptor, &header, sizeof header,
                  (off_t)(file->sections_offset + i * sizeof header)) != sizeof header)
            return false;
        if (!(header.sh_flags & SHF_EXECINSTR))
            continue;
        if (!cl_image_holds(&loaded, header.sh_addr, header.sh_size, PF_R) ||
            !code_is_harmless((const uint8_t *)(base + header.sh_addr), header.sh_size))
            return false;
        saw_code = true;
    }
    return saw_code || (file->kind == MODULE_IMAGE && file->section_count);
}

switch_method cl_real_switch_method(void)
{
    return getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE ? SWITCH_BY_WRFSBASE : SWITCH_BY_SYSCALL;
}
