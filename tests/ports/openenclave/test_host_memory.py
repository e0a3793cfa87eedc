"""Needs OE_SDK, as test_sdk.py does."""
import functools
import shutil

from core.permcheck.engines import package
from core.permcheck.hostmemory.test_calls import UNCHECKED, expectations, places
from harness import TESTS, TestCase, fresh_folder, functions, succeed, with_report
from ports.openenclave.test_sdk import sdk, setUpModule  # noqa: F401

FOLDER = TESTS / "ports/openenclave"
EXPECTED = expectations(FOLDER / "host_memory.c")


@functools.cache
def built(compiler, level, *packages):
    """The host and the enclave, whose stubs have the checks too."""
    kit = sdk(compiler)
    packages = f"cloister-permcheck-oe-{compiler}", *packages
    shutil.copy(FOLDER / "host_memory.edl", kit.folder / "app.edl")
    kit.call(kit.prefix / "bin/oeedger8r", "--search-path", kit.prefix / "include", "app.edl")
    kit.call(compiler, *kit.flags("oehost", "--cflags"), "-I", TESTS, FOLDER / "host_memory_host.c",
             "app_u.c", *kit.flags("oehost", "--libs"), "-o", kit.host)
    flags = level, *package(packages[0], "--cflags", *packages[1:])
    kit.compile(*flags, "app_t.c")
    kit.compile(*flags, FOLDER / "host_memory.c", "-o", "enclave.o")
    return kit.host, kit.link("".join(packages) + level, [],
                              package(packages[0], "--libs", *packages[1:]))


def findings(programs, *calls):
    log = fresh_folder() / "log"
    log.write_text(succeed(*programs, *calls))
    return with_report("report", log, "--enclave", programs[1]).findings


def checked(compiler="clang", level="-O2"):
    return built(compiler, level, "cloister-host-memory-oe")


class HostMemory(TestCase):
    def test_each_call(self):
        self.assertGreater(len(EXPECTED), 5)
        for how in ("gcc", "-O0"), ("gcc", "-O2"), ("clang", "-O0"), ("clang", "-O2"):
            for name, expected in EXPECTED.items():
                with self.subTest(name, how=how):
                    self.assertEqual(places(findings(checked(*how), name)), sorted(expected))

    def test_a_call_forgets_the_checks_and_fetches_of_earlier_ones(self):
        self.assertEqual(places(findings(checked(), "checks_first", "checks_first", "loads")),
                         EXPECTED["loads"])

    def test_an_ocall_survives_a_finding_in_its_stub(self):
        (found,) = findings(checked(), "passes_it_on")
        self.assertEqual((found["kind"], functions(found["stack"])[0]), (UNCHECKED, "host_turn"))

    def test_printing_is_seen_from_within_the_c_library(self):
        found = findings(checked(), "prints")
        self.assertEqual({(each["kind"], "prints" in functions(each["stack"])) for each in found},
                         {(UNCHECKED, True)})

    def test_printing_a_string_twice_is_a_double_fetch(self):
        self.assertEqual([each["kind"] for each in findings(checked(), "prints_twice")],
                         ["double-fetch"])

    def test_without_the_package_the_macros_do_nothing(self):
        self.assertEqual(findings(built("gcc", "-O2"), *EXPECTED), [])
