"""Both preloaded libraries stand in for the whole of glibc's allocator."""
import re
from xml.etree import ElementTree

from harness import BUILD, TestCase, build_native, succeed, with_report

CHECKS = ("--check=none", "--check=heap")
HAS_BINARY_ENGINE = (BUILD / "lib/cloister/permcheck-amd64-linux").exists()


def under(check, *words, **more):
    return with_report("exec", check, "--", *words, **more)


class Interface(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.program = build_native("ports/linux/interface.c", "-O1", "-w")

    def test_scenarios(self):
        for name in succeed(self.program).split():
            for check in CHECKS[name.startswith("checked_"):]:
                if not name.startswith("prints_"):
                    with self.subTest(name, check=check):
                        self.assert_clean(under(check, self.program, name))

    def test_under_the_binary_engine(self):
        if not HAS_BINARY_ENGINE:
            self.skipTest("the binary engine was not built")
        for name in ("bytes_in_use_follow_the_programs_blocks", "mapped_blocks_are_counted_apart",
                     "every_name_leads_to_one_heap", "the_program_chooses_what_is_mapped"):
            with self.subTest(name):
                self.assert_clean(under("--check=binary", self.program, name,
                                        env={"HAS_WIDE_GUARDS": "1"}))

    def test_each_of_glibcs_functions_is_replaced(self):
        def exported(library):
            return set(re.findall(r" [TWi] (\w+)", succeed("nm", "-D", library)))

        pattern = (r"(__libc_)?([mc]alloc|realloc(array)?|c?free|p?valloc|memalign|mallinfo2?"
                   r"|mallopt)|malloc_\w+|posix_memalign|aligned_alloc|free_\w*sized|mcheck\w*"
                   r"|mprobe|m(un)?trace")
        glibc = exported(succeed("cc", "-print-file-name=libc.so.6").strip())
        wanted = {name for name in glibc if re.fullmatch(pattern, name)}
        self.assertGreater(len(wanted), 30)
        for name in "heap", "debugmalloc":
            self.assertEqual(wanted - exported(BUILD / f"lib/libcloister-{name}-preload.so"), set())

    def test_a_programs_own_malloc_can_call_the_inner_names(self):
        program = build_native("ports/linux/own_malloc.c", "-fno-builtin")
        for check in CHECKS:
            self.assert_clean(under(check, program))

    def test_text_and_xml_agree_with_the_figures(self):
        for check in CHECKS:
            result = under(check, self.program, "prints_its_accounts")
            arena, used, mapped = map(
                int, re.search(r"^\d+ \d+ \d+$", result.stderr, re.M)[0].split())
            self.assertEqual([int(each) for each in re.findall(r"= +(\d+)", result.stderr)],
                             [arena, used, arena + mapped, used + mapped, 1, mapped])
            root = ElementTree.fromstring(result.stdout)
            sizes = {each.get("type"): int(each.get("size", 0)) for each in root}
            self.assertEqual((sizes["current"], sizes["fast"] + sizes["rest"], sizes["mmap"]),
                             (arena, arena - used, mapped))

    def test_settings_come_from_the_environment_too(self):
        tunables = "glibc.malloc.perturb=1:glibc.malloc.mmap_threshold=0x10000"
        for check in CHECKS:
            for variables, expected in (
                    ({}, "0 0\n"), ({"GLIBC_TUNABLES": tunables}, "1 1\n"),
                    ({"MALLOC_PERTURB_": "1", "MALLOC_MMAP_THRESHOLD_": "65536"}, "1 1\n")):
                result = under(check, self.program, "prints_what_its_settings_do", env=variables)
                self.assertEqual(result.stdout, expected)


class Probes(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.program = build_native("ports/linux/probes.c", "-w")

    def test_only_the_checker_can_probe(self):
        for check, expected in zip(CHECKS, ("-1 -1 0\n", "0 0 0\n")):
            result = under(check, self.program, "probes_a_whole_block")
            self.assert_clean(result)
            self.assertEqual(result.stdout, expected)

    def test_probing_finds_damage_at_once(self):
        result = under("--check=heap", self.program, "probes_damaged_blocks")
        self.assertNotIn("expected", result.stderr)
        self.assertEqual({each["kind"] for each in result.findings}, {"overflow", "underflow"})

    def test_a_late_write_shows_in_filled_pages_and_in_unfilled_ones(self):
        for offset, value in ((0, 0), (4095, 0), (500000, 1), (500000, 0xdd), (1500000, 0),
                              (3000000, 9), (4000000, 0)):
            with self.subTest(offset=offset, value=value):
                result = under("--check=heap", self.program, "writes_in_a_large_freed_block",
                               str(offset), str(value))
                self.only_finding(result, "use-after-free")
                self.assertIn(f"offset {offset} was written", result.stderr)
