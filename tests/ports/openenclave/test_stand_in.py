import re

from harness import TESTS, TestCase, copy_of_sources, documented, fresh_folder, succeed, symbols
from ports.openenclave.contract import CHECKER, FROM_THE_SDK, HARDENED_HEAP, HEAP, Contract

ILLEGAL = re.compile(r"^\s*\w+:\t(?:syscall|sysenter|cpuid|rdtscp?|rdpmc|int|in|out|s[gil]dt|str|"
                     r"vmcall|vmfunc|getsec|l(?:call|jmp|ret))\b.*", re.M)


def illegal_instructions(*files):
    return ILLEGAL.findall(succeed("objdump", "-d", "--no-show-raw-insn", *files))


class WithStandIn(Contract, TestCase):
    @classmethod
    def setUpClass(cls):
        folder = fresh_folder()
        cls.host = cls.enclave = folder / "app"
        flags = ["-g", "-O1", "-w", "-Itests", "-Ibench", "-Iinclude/cloister-compat"]
        succeed("cc", *flags, "-Dact=act_inside", "-Dmalloc=oe_malloc", "-Dfree=oe_free", "-c",
                TESTS / "ports/openenclave/enclave.c", "-o", folder / "enclave.o")
        succeed("cc", *flags, TESTS / "ports/openenclave/host.c",
                TESTS / "ports/openenclave/stand_in.c",
                folder / "enclave.o", CHECKER, HEAP, "-pthread", "-o", cls.host)


class Archives(TestCase):
    def test_they_need_nothing_that_the_sdk_lacks(self):
        whole = fresh_folder() / "whole.o"
        succeed("ld", "-r", "--whole-archive", CHECKER, "--no-whole-archive", HEAP, "-o", whole)
        needed = symbols(whole, "-u")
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
