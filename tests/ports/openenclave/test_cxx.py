"""Needs OE_SDK, as test_sdk.py does, and one that was built with its C++ library."""
from core.cxx.test_operators import MISMATCHES, assert_mismatch
from core.permcheck.engines import package
from harness import TESTS, TestCase, fresh_folder, functions, succeed, with_report
from ports.openenclave.test_sdk import sdk, setUpModule  # noqa: F401

SOURCE = TESTS / "ports/openenclave/in_cxx.cpp"


def build(compiler, name, *sources, flags=()):
    kit = sdk(compiler)
    driver = {"gcc": "g++", "clang": "clang++"}[compiler]

    def ask(query):
        return kit.call("pkg-config", query, f"oeenclave-{driver}").split()

    kit.call(driver, "-g", "-w", "-c", *ask("--cflags"), "-std=c++17", "-fsized-deallocation", "-I",
             TESTS,
             *package(name, "--cflags"), *flags, *sources)
    kit.call(driver, "-o", "in_cxx", *(source.with_suffix(".o").name for source in sources),
             "app_t.o", "settings.o",
             *package(name, "--libs"), *package("cloister-heap", "--libs"), *ask("--libs"),
             *ask("--variable=mbedtlslibs"))
    return kit.host, kit.folder / "in_cxx"


def act(program, action):
    """The result of the call, and the findings."""
    log = fresh_folder() / "log"
    log.write_text(succeed(*program, action, 1, 1))
    return int(log.read_text().split()[-5]), with_report("report", log, "--enclave",
                                                         program[1]).findings


class Operators(TestCase):
    def test_each_mismatch_is_found_and_correct_code_is_silent(self):
        for compiler in "gcc", "clang":
            program = build(compiler, "cloister-debugmalloc", SOURCE)
            self.assertEqual(act(program, "library"), (8, []))
            for name in MISMATCHES:
                with self.subTest(name, compiler=compiler):
                    (found,) = act(program, name)[1]
                    assert_mismatch(self, found, name)

    def test_some_may_be_replaced(self):
        for bits in 1, 2, 32:
            program = build("clang", "cloister-debugmalloc", SOURCE,
                            TESTS / "core/cxx/replaced.cpp", flags=[f"-DREPLACED={bits}"])
            self.assertEqual(act(program, "library"), (8, []))


class Containers(TestCase):
    def test_the_librarys_annotations_are_honoured(self):
        program = build("clang", "cloister-permcheck-oe-clang", SOURCE)
        self.assertEqual(act(program, "library"), (8, []))
        (found,) = act(program, "past_the_size")[1]
        self.assertEqual((found["kind"], functions(found["stack"])[0]), ("overflow", "act"))
        self.assertIn("container", found["detail"])
