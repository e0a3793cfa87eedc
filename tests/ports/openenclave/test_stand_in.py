import re

from harness import (TESTS, TestCase, cloister, copy_of_sources, documented, fresh_folder, succeed,
                     symbols, with_report)
from ports.openenclave.command import UnderTheCommand
from ports.openenclave.contract import (CHECKER, FROM_THE_SDK, HARDENED_HEAP, HEAP, OE_FAILURE,
                                        OE_OK, Contract)

ILLEGAL = re.compile(r"^\s*\w+:\t(?:syscall|sysenter|cpuid|rdtscp?|rdpmc|int|in|out|s[gil]dt|str|"
                     r"vmcall|vmfunc|getsec|l(?:call|jmp|ret))\b.*", re.M)


def illegal_instructions(*files):
    return ILLEGAL.findall(succeed("objdump", "-d", "--no-show-raw-insn", *files))


class WithStandIn(Contract, UnderTheCommand, TestCase):
    @classmethod
    def setUpClass(cls):
        folder = fresh_folder()
        cls.host = cls.enclave = folder / "app"
        flags = ["-g", "-O1", "-w", "-Itests", "-Ibench", "-Iinclude/cloister-compat"]
        succeed("cc", *flags, "-DSTAND_IN", "-Dact=act_inside", "-Dmalloc=oe_malloc",
                "-Dfree=oe_free", "-c", TESTS / "ports/openenclave/enclave.c",
                "-o", folder / "enclave.o")
        succeed("cc", *flags, TESTS / "ports/openenclave/host.c",
                TESTS / "ports/openenclave/stand_in.c",
                folder / "enclave.o", CHECKER, HEAP, "-pthread", "-o", cls.host)

    def test_findings_come_out_without_the_logging_calls(self):
        _, ending, output = self.act("overflow", IMPORTS="fcntl")
        self.assertEqual(ending, OE_OK)
        self.only_finding(self.report(output), "overflow")

    def test_termination_fails_if_nothing_can_carry_a_finding(self):
        self.assertEqual(self.act("overflow", IMPORTS="nothing")[1], OE_FAILURE)
        self.assertEqual(self.act("trade", IMPORTS="nothing")[1], OE_OK)
        result = with_report("exec", *self.words("overflow"), env={"IMPORTS": "nothing"})
        self.only_finding(result, "overflow")
        self.assertIn("terminate 0", result.stdout)

    def test_a_finding_in_a_stub_leaves_its_reply_alone(self):
        total, _, output = self.act("reply")
        self.assertEqual(total, 1)
        found = self.only_finding(self.report(output), "use-after-free")
        self.assertEqual(found["stack"][0]["function"], "get_bytes")

    def test_the_heaps_figures_are_the_programs(self):
        self.assertEqual(self.act("figures")[:2], (1, OE_OK))

    def test_an_enclave_in_production_takes_nothing_from_the_command(self):
        result = with_report("exec", "--fill", "aa", *self.words("fill"),
                             env={"IN_PRODUCTION": "1"})
        self.assertIn("total 0 ", result.stdout)
        self.assertIn("did not report here", result.report["warnings"][0])
        self.assertFalse(result.report["leaks_checked"])

    def test_an_enclave_that_is_not_linked_with_us_is_named(self):
        other = fresh_folder() / "other"
        succeed("objcopy", "--dump-section", f".oeinfo={other}.oeinfo", self.host, other)
        succeed("objcopy", "--add-section", f".oeinfo={other}.oeinfo", "/bin/true", other)
        reader = other.with_name("reader")
        succeed("cc", "-xc", "-o", reader, "-", input='#include <stdio.h>\n'
                'int main(int c, char **v) { return fclose(fopen(v[1], "rb")); }')
        result = cloister("exec", reader, other)
        self.assertEqual(result.returncode, 0)
        self.assertIn(f"the enclave {other} is not linked with Cloister's debug malloc",
                      result.stderr)
        self.assert_refused(cloister("size", "--", reader, other), str(other), "lacks")
        self.assertNotIn("enclave", cloister("exec", reader, "/bin/true").stderr)
        self.assert_refused(cloister("size", "--", reader, "/bin/true"), "loaded no")


class Archives(TestCase):
    def test_they_need_nothing_that_the_sdk_lacks(self):
        whole = fresh_folder() / "whole.o"
        succeed("ld", "-r", "--whole-archive", CHECKER, "--no-whole-archive", HEAP, "-o", whole)
        needed = symbols(whole, "-u") - {"__real_oe_abort"}  # only if the link wraps that
        from_libc_and_linker = {"memcpy", "memmove", "memset", "memcmp", "abort", "__ehdr_start",
                                "_GLOBAL_OFFSET_TABLE_"}
        for_the_operators = {"_ZSt15get_new_handlerv", "_ZSt17__throw_bad_allocv",
                             "__cxa_begin_catch", "__cxa_end_catch"}
        self.assertEqual(needed - from_libc_and_linker - for_the_operators, FROM_THE_SDK)
        self.assertNotRegex(succeed("readelf", "-SW", whole), r"init_array|\.ctors")

    def test_they_use_no_instruction_that_is_illegal_in_an_enclave(self):
        self.assertEqual(illegal_instructions(HEAP, HARDENED_HEAP, CHECKER), [])
        self.assertTrue(illegal_instructions(HEAP.with_name("libcloister-enclave.a")))

    def test_they_can_be_rebuilt_with_the_sdks_hardening(self):
        sources = copy_of_sources()
        (commands,) = documented("open-enclave.md", __file__)
        self.assert_commands_work(commands, sources, CMAKE_GENERATOR="Ninja")
        archives = [sources / "build/hardened/lib" / archive.name for archive in (HEAP, CHECKER)]
        for archive in archives:
            self.assertIn("shl    $0x2f", succeed("objdump", "-d", archive))  # the load masking
        self.assertIn("__stack_chk_fail", succeed("nm", archives[1]))
        self.assertEqual(illegal_instructions(*archives), [])
