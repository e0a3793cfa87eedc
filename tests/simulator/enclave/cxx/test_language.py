from cxx import COMPILERS, enclave, marked, native, place
from harness import TestCase, fresh_folder, run, succeed, unless_sanitized, with_report

HERE = "simulator/enclave/cxx/"
UNCAUGHT = HERE + "uncaught.cpp"
DETAIL = "uncaught exception of type app::failure<int>: no disk"


class Correct(TestCase):
    def check_all(self, source, compiler, check, *flags):
        program = enclave(HERE + source, compiler, check, flags)
        names = run(program).stdout.split()
        self.assertGreater(len(names), 5)
        for name in names:
            with self.subTest(name, compiler=compiler, check=check):
                self.assert_clean(run(f"--check={check}", program, "--", name, cwd=fresh_folder(),
                                      timeout=120))

    def test_the_language(self):
        for compiler in COMPILERS:
            for check in "none", "heap":
                self.check_all("language.cpp", compiler, check)

    def test_the_library(self):
        self.check_all("library.cpp", "gcc", "heap")
        self.check_all("library.cpp", "gcc", "none")

    @unless_sanitized
    def test_with_every_access_checked(self):
        self.check_all("language.cpp", "gcc", "access")
        self.check_all("language.cpp", "clang", "access", "-O2")
        self.check_all("library.cpp", "clang", "access")

    @unless_sanitized
    def test_under_the_binary_engine(self):
        self.check_all("language.cpp", "gcc", "binary")
        self.check_all("library.cpp", "gcc", "binary")

    def test_an_installed_locale_is_as_in_an_ordinary_program(self):
        folder = fresh_folder()
        succeed("localedef", "-i", "de_DE", "-f", "UTF-8", folder / "de_DE.utf8")
        program = enclave(HERE + "in_locale.cpp")
        for choice, sign in (({"LANG": "de_DE.UTF-8"}, "1.234.567,500000 1.234,56 € Dienstag März"),
                             ({"LANG": "C.UTF-8", "LC_TIME": "de_DE.utf8"}, "1234567.500000"),
                             ({"LANG": "C", "LC_CTYPE": "C.UTF-8"}, "Tuesday")):
            with self.subTest(choice):
                env = {"LOCPATH": str(folder), "LC_ALL": "", "LC_CTYPE": "", **choice}
                result = run(program, env=env)
                self.assert_clean(result)
                self.assertIn(sign, result.stdout)
                self.assertEqual(result.stdout, succeed(native(HERE + "in_locale.cpp"), env=env))

    def test_a_damaged_locale_is_refused(self):
        folder = fresh_folder()
        (folder / "xx_XX").mkdir()
        (folder / "xx_XX/LC_NUMERIC").write_bytes(bytes.fromhex("14110320 06000000") + b"\xff" * 24)
        result = run(enclave(HERE + "in_locale.cpp"),
                     env={"LOCPATH": str(folder), "LC_ALL": "xx_XX"})
        self.assertIn("std::runtime_error", self.only_finding(result, "crash")["detail"])


class Uncaught(TestCase):
    def crash(self, scenario, *options, **choices):
        result = run(*options, enclave(UNCAUGHT, **choices), "--", scenario)
        self.stderr = result.stderr
        return self.only_finding(result, "crash")

    def assert_whole(self, crash):
        self.assertEqual((crash["detail"], place(crash["stack"][0])),
                         (DETAIL, marked(UNCAUGHT, "/* thrown */")))

    def test_it_has_its_type_its_message_and_where_it_was_first_thrown(self):
        for compiler in COMPILERS:
            for scenario in "plain", "in_thread", "past_noexcept", "thrown_again":
                with self.subTest(scenario, compiler=compiler):
                    self.assert_whole(self.crash(scenario, compiler=compiler))

    @unless_sanitized
    def test_under_the_other_checks(self):
        for check in "none", "access", "binary":
            # With no debug malloc, the last of these is known by where it was thrown again.
            for scenario in ("plain", "in_thread", "past_noexcept",
                             "thrown_again")[:4 - (check == "none")]:
                with self.subTest(scenario, check=check):
                    self.assert_whole(self.crash(scenario, f"--check={check}", check=check))

    @unless_sanitized
    def test_in_an_ordinary_program(self):
        for scenario in "plain", "in_thread", "thrown_again":
            with self.subTest(scenario):
                result = with_report("exec", "--", native(UNCAUGHT), scenario)
                self.assert_whole(self.only_finding(result, "crash"))
                self.assertIn("terminate called after throwing", result.stderr)

    def test_other_endings(self):
        for scenario, detail in (("of_plain_type", "uncaught exception of type int"),
                                 ("with_no_exception",
                                  "std::terminate was called, with no exception"),
                                 ("abort_in_handler", "abort was called")):
            crash = self.crash(scenario)
            self.assertEqual((crash["detail"], crash["stack"][0]["function"]),
                             (detail, f"{scenario}()"))

    def test_with_a_full_heap(self):
        crash = self.crash("out_of_memory", "--heap=1M")
        self.assertEqual((crash["detail"], place(crash["stack"][0])), (
            "uncaught exception of type std::bad_alloc: std::bad_alloc",
            marked(UNCAUGHT, "exhausts")))

    def test_a_long_message_is_not_lost(self):
        self.assertTrue(self.crash("with_long_message")["detail"].endswith("xxx..."))
        self.assertIn("x" * 1000 + "the end", self.stderr)


class Example(TestCase):
    def test_it_has_a_leak_and_a_mismatch_on_request(self):
        source = "../examples/inventory/inventory.cpp"
        program = enclave(source)
        result = run(program)
        self.assert_clean(result)
        self.assertEqual(result.stdout, "bolts: 120\n")
        leak = self.only_finding(run(program, "--", "--leak"), "leak")
        self.assertEqual(place(leak["stack"][0]), marked(source, "new item"))
        mismatch = self.only_finding(run(program, "--", "--mismatch"), "mismatched-free")
        self.assertIn(marked(source, "make_unique<perishable>"), map(place, mismatch["allocated"]))
