"""Needs OE_SDK, as test_sdk.py does."""
from harness import TESTS, TestCase, fresh_folder, functions, succeed, with_report
from ports.openenclave.test_sdk import sdk, setUpModule  # noqa: F401
from core.permcheck.engines import package


class Permcheck(TestCase):
    def test_checks_with_no_fixed_address(self):
        for compiler in "gcc", "clang":
            kit, name = sdk(compiler), f"cloister-permcheck-oe-{compiler}"
            kit.compile(*package(name, "--cflags"), TESTS / "ports/openenclave/checked.c", "-o",
                        "enclave.o")
            enclave = kit.link("checked", [], package(name, "--libs"))
            for action, kinds in (("nothing", []), ("overflow", ["overflow"]),
                                  ("global", ["overflow"]), ("metadata", ["invalid-read"]),
                                  ("use-after-free", ["use-after-free"])):
                with self.subTest(action, compiler=compiler):
                    log = fresh_folder() / "log"
                    log.write_text(succeed(kit.host, enclave, action, 2, 100))
                    found = with_report("report", log, "--enclave", enclave).findings
                    self.assertEqual([
                        (each["kind"], functions(each["stack"])[0]) for each in found],
                                     [(kind, "act") for kind in kinds], log.read_text())
