"""--check=init on an application of the real SDK. Needs OE_SDK, as test_sdk.py does."""
from harness import TESTS, TestCase, fresh_folder, functions, line_of, succeed, with_report
from ports.memcheck.test_bytes import parts
from ports.openenclave.contract import CHECKER, HEAP
from ports.openenclave.test_sdk import sdk, setUpModule  # noqa: F401

ENCLAVE = "ports/openenclave/unwritten_enclave.c"
HOST = "ports/openenclave/unwritten_host.c"
PADDING = [(1, 7, "reply", "ok")]


def application(compiler, level):
    kit, folder = sdk(compiler), fresh_folder()
    kit.call(kit.prefix / "bin/oeedger8r", "--search-path", kit.prefix / "include",
             TESTS / "ports/openenclave/unwritten.edl")
    kit.compile(level, "-I.", TESTS / ENCLAVE, "unwritten_t.c")
    kit.call(compiler, "-g", level, "-I.", *kit.flags("oehost", "--cflags"), TESTS / HOST,
             "unwritten_u.c", *kit.flags("oehost", "--libs"), "-o", folder / "host")
    return folder / "host", kit.link("unwritten", [CHECKER, HEAP],
                                     objects=["unwritten_enclave.o", "unwritten_t.o", "settings.o"])


def first_line_in(finding, source):
    return next(each["line"] for each in finding["stack"] if each.get("file", "").endswith(source))


class Unwritten(TestCase):
    def test_bugs_and_their_twins(self):
        for compiler, level in ("clang", "-O0"), ("clang", "-O2"), ("gcc", "-O2"):
            with self.subTest(compiler, level=level):
                command = "exec", "--check=init", "--", *application(compiler, level)
                self.assert_clean(with_report(*command, "fixed"))
                result = with_report(*command)
                found = {(functions(each["origin"])[0], each["storage"]): each
                         for each in result.findings}
                self.assertEqual(len(found), len(result.findings), result.stderr)
                # Whether a structure that is returned keeps its padding is the compiler's choice.
                for name in "answer_by_value", "ecall_answer_by_value":
                    if by_value := found.pop((name, "stack"), None):
                        self.assertEqual(first_line_in(by_value, HOST), line_of(HOST, "the result"))
                expected = {
                    ("answer", "stack"): (HOST, "the out parameter", PADDING),
                    ("describe", "heap"): (HOST, "the second parameter", [(10, 30, None, None)]),
                    ("list_all", "heap"): (HOST, "the deep copy", [(16, 8, None, None)]),
                    ("print", "stack"): (ENCLAVE, "the stream", PADDING),
                    ("store", "stack"): (HOST, "the store", PADDING),
                    ("tell", "stack"): (ENCLAVE, "the structure", PADDING),
                    ("tell", "heap"): (ENCLAVE, "the block", [(24, 40, None, None)]),
                    ("decide", "heap"): (ENCLAVE, "the branch", None)}
                self.assertCountEqual(found, expected, result.stderr)
                for key, (source, marker, runs) in expected.items():
                    each = found[key]
                    self.assertEqual(
                        (each["kind"], first_line_in(each, source), runs and parts(each)),
                        ("uninitialised-output" if runs else "uninitialised-use",
                         line_of(source, f"/* {marker} */"), runs), result.stderr)

    def test_a_stripped_host_is_refused(self):
        host, enclave = application("gcc", "-O0")
        succeed("strip", host)
        self.assert_refused(with_report("exec", "--check=init", "--", host, enclave), "is stripped")
