/* Checks the decoder and the epilogue reader against the tools that made some real code. The
 * argument is an ELF file; standard input is objdump's disassembly of it. */
#include "core/finding/eh_frame.h"
#include "core/finding/epilogue.h"
#include "core/finding/unwind.h"
#include "core/finding/x86_decode.h"
#include "support/unit.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct totals {
    size_t instructions, wrong_lengths, calls, answered, wrong_rules;
} totals;

static totals seen;

static void compare_rules(const loaded_image *image, uintptr_t next)
{
    code_module module;
    unwind_rule truth;
    unwind_rule read;
    if (!cl_code_module_find(image, next - 1, &module) ||
        !cl_rule_from_eh_frame(&module, next - 1, &truth) || truth.kind != CFA_FROM_SP)
        return;
    seen.calls++;
    if (!cl_rule_from_epilogue(module.code, next, true, &read))
        return;
    seen.answered++;
    if (memcmp(&truth, &read, sizeof truth) != 0) {
        seen.wrong_rules++;
        fprintf(stderr, "after the call that returns to %#zx: frame of %u, not %u\n",
                (size_t)(next - image->base), read.offset, truth.offset);
    }
}

/* No reading of code can tell that a call never returns, so those that lead straight to one are
 * left out. */
static void follow_calls(const loaded_image *image, const char *mnemonic, uintptr_t next)
{
    static uintptr_t waiting[64];
    static size_t count;
    bool is_call = !strncmp(mnemonic, "\tcall", 5);
    if (is_call &&
        (strstr(mnemonic, "_fail") || strstr(mnemonic, "abort") || strstr(mnemonic, "<exit")))
        count = 0;
    else if (is_call)
        waiting[count++] = next;
    if (mnemonic[1] == 'j' || strstr(mnemonic, "\tret") || count == COUNT_OF(waiting))
        while (count)
            compare_rules(image, waiting[--count]);
}

static void read_listing(const loaded_image *image)
{
    char line[4096];
    while (fgets(line, sizeof line, stdin)) {
        char *bytes;
        uintptr_t address = image->base + strtoul(line, &bytes, 16);
        char *mnemonic = strncmp(bytes, ":\t", 2) ? NULL : strchr(bytes + 2, '\t');
        if (!mnemonic)
            continue;
        size_t length = 0;
        for (char *at = bytes + 2; at < mnemonic && *at != ' '; at += 3)
            length++;
        x86_instruction in;
        seen.instructions++;
        /* objdump shows fwait and the x87 instruction after it as one. */
        if (!cl_x86_decode((const uint8_t *)address, length, &in) ||
            (in.length != length && in.opcode != 0x9b)) {
            seen.wrong_lengths++;
            fputs(line, stderr);
        }
        follow_calls(image, mnemonic, address + length);
    }
}

TEST(lengths_match_objdump)
{
    assert_true(seen.instructions > 100000);
    assert_int_equal(seen.wrong_lengths, 0);
}

TEST(rules_read_from_code_match_the_unwind_tables)
{
    print_message("%zu calls, %zu answered, %zu wrongly\n", seen.calls, seen.answered,
                  seen.wrong_rules);
    assert_true(seen.calls > 5000);
    assert_true(seen.answered > seen.calls * 85 / 100);
    assert_int_equal(seen.wrong_rules, 0);
}

TEST(cut_short_instructions_are_refused)
{
    static const uint8_t load_canary[] = {0x64, 0x48, 0x8b, 0x04, 0x25, 0x28, 0, 0, 0};
    x86_instruction in;
    for (size_t size = 0; size < sizeof load_canary; size++)
        assert_false(cl_x86_decode(load_canary, size, &in));
    assert_true(cl_x86_decode(load_canary, sizeof load_canary, &in));
    assert_true(in.uses_fs && in.displacement == 0x28);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lengths_match_objdump),
        cmocka_unit_test(rules_read_from_code_match_the_unwind_tables),
        cmocka_unit_test(cut_short_instructions_are_refused),
    };
    struct link_map *map;
    void *library = dlopen(argv[argc - 1], RTLD_NOW);
    if (!library || dlinfo(library, RTLD_DI_LINKMAP, &map))
        return 1;
    loaded_image image = cl_loaded_image_at((const void *)map->l_addr);
    read_listing(&image);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
