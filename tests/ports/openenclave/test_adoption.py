"""cloister_check_enclave, and the example. Needs OE_SDK, as test_sdk.py does."""
import shutil

from harness import (BUILD, FINDINGS, ROOT, TestCase, cloister, documented, execute, fresh_folder,
                     like_a_checkout, run_commands, succeed, symbols, with_report)
from ports.openenclave.command import advice
from ports.openenclave.test_sdk import PREFIX, setUpModule  # noqa: F401

LINE = "cloister_check_enclave(enclave ${CHECK})\n"


def build(*options, change=lambda text: text, prefix=BUILD):
    folder = shutil.copytree(ROOT / "examples/openenclave", fresh_folder() / "example")
    (folder / "CMakeLists.txt").write_text(change((folder / "CMakeLists.txt").read_text()))
    succeed("cmake", "-GNinja", "-S", folder, "-B", folder / "build",
            f"-DCMAKE_PREFIX_PATH={PREFIX};{prefix}", *options)
    result = execute("cmake", "--build", folder / "build")
    assert not result.returncode and "NOT USED" not in result.stdout, result.stdout
    return folder / "build/host", folder / "build/enclave"


class Adoption(TestCase):
    def assert_finds_the_bug(self, programs):
        found = self.only_finding(with_report("exec", *programs), "overflow")
        self.assertEqual(found["bytes"], 4)
        self.assertIn("enclave.cpp", found["stack"][1]["file"])
        self.assertIn("std::__1::vector<unsigned char", str(found["allocated"]))

    def test_the_readmes_commands(self):
        (commands,) = documented("../README.md", __file__)
        commands = commands.replace("build/vault", str(fresh_folder()))
        result = run_commands(commands.replace("/opt/openenclave", PREFIX), like_a_checkout(),
                              CMAKE_PREFIX_PATH=str(BUILD))
        self.assertEqual(result.returncode, FINDINGS, result.stderr)
        self.assertIn("overflow: read of 6 bytes", result.stderr)

    def test_the_fixed_example_is_silent_under_each_check(self):
        for check in "heap", "access", "access;HOST_MEMORY", "init":
            with self.subTest(check):
                programs = build(f"-DCHECK={check}", "-DCMAKE_CXX_FLAGS=-DFIXED")
                result = with_report("exec", *["--check=init"] * (check == "init"), *programs)
                self.assert_clean(result)
                self.assertNotIn("warnings", result.report)
                if check == "heap":
                    self.assertEqual(advice(cloister("size", "--", *programs))[0][2], 1)

    def test_none_is_the_allocator_alone_and_it_can_be_kept(self):
        self.assertEqual({"cl_heap_allocate", "cl_release"} & symbols(build("-DCHECK=none")[1]),
                         {"cl_heap_allocate"})
        programs = build("-DCHECK=access;KEEP_ALLOCATOR")
        self.assertNotIn("cl_heap_allocate", symbols(programs[1]))
        self.assert_finds_the_bug(programs)

    def test_from_an_installation_with_gcc_and_before_the_sdks_libraries(self):
        prefix = fresh_folder() / "a prefix"
        succeed("cmake", "--install", BUILD, "--prefix", prefix)
        link = "target_link_libraries(enclave "
        self.assert_finds_the_bug(build(
            "-DCMAKE_C_COMPILER=gcc", "-DCMAKE_CXX_COMPILER=g++", prefix=prefix,
            change=lambda text: text.replace(LINE, "").replace(link, LINE + link + "PRIVATE ")))

    def test_the_code_may_be_in_a_library(self):
        self.assert_finds_the_bug(build(change=lambda text: text.replace(
            "add_executable(enclave enclave.cpp vault_t.c)",
            "add_library(code STATIC enclave.cpp)\nadd_dependencies(code stubs)\n"
            "target_link_libraries(code openenclave::oeenclave openenclave::oelibcxx)\n"
            "cloister_check_enclave(code access)\nadd_executable(enclave vault_t.c)\n"
            "target_link_libraries(enclave code)")))
