import random
import re
import shutil
import struct

from harness import (FINDINGS, ROOT, TestCase, build, cloister, fresh_folder, functions, run,
                     succeed)

HELLO = "simulator/enclave/program.c"


def write(name, text):
    path = fresh_folder() / name
    path.write_text(text)
    return path


class Command(TestCase):
    def test_help_and_version(self):
        for words in ["--help"], ["run", "--help"]:
            result = cloister(*words)
            self.assertEqual(result.returncode, 0)
            self.assertIn("--check=none", result.stdout)
        self.assertRegex(cloister("--version").stdout, r"^cloister \d+\.\d+\.\d+\n$")

    def test_run_never_uses_a_stale_build(self):
        source = write("main.c", '#include "value.h"\nint main(void) { return VALUE; }')
        for value in 3, 4:
            (source.parent / "value.h").write_text(f"#define VALUE {value}")
            self.assertEqual(run(source).returncode, value)

    def test_run_leaves_no_files_behind(self):
        folder = fresh_folder()
        for text in "int main(void) { return 0; }", "not C":
            cloister("run", write("main.c", text), env={"TMPDIR": str(folder)}, cwd=folder)
            self.assertEqual(list(folder.iterdir()), [])

    def test_size_spellings(self):
        for text, size in (("65536", 65536), ("0x20000", 0x20000), ("64k", 65536), ("3M", 3 << 20),
                           ("1GiB", 1 << 30), ("1.5m", 3 << 19), ("128KB", 131072)):
            report = run("--heap", text, f"--stack={text}", build(HELLO), env={}).report
            self.assertEqual((report["memory"]["heap_size"], report["memory"]["stack_size"]),
                             (size, size))

    def test_sizes_given_to_cc_are_kept_and_can_be_overridden(self):
        enclave = build(HELLO, "--heap=2M", "--stack=128k")
        memory = run(enclave, "--heap=3M").report["memory"]
        self.assertEqual((memory["heap_size"], memory["stack_size"]), (3 << 20, 128 << 10))

    def test_peaks_are_measured(self):
        source = write("peaks.c", """
            #include <stdlib.h>
            #include <string.h>
            int main(void) { char a[100000]; memset(a, 1, sizeof a); free(malloc(3000000)); }""")
        report = run(source, "-fno-builtin").report
        self.assertEqual((report["format"], report["version"]), ("cloister-report", 1))
        self.assertAlmostEqual(report["memory"]["heap_peak"], 3005000, delta=5000)
        self.assertAlmostEqual(report["memory"]["stack_peak"], 105000, delta=5000)

    def test_the_heap_is_a_limit(self):
        source = write("big.c", """
            #include <errno.h>
            #include <stdlib.h>
            int main(void) { void *p = malloc(2 << 20); free(p); return !p && errno == ENOMEM; }""")
        for check in "--check=none", "--check=heap":
            self.assertEqual(run(source, check, "--heap=1M").returncode, 1)
            self.assertEqual(run(source, check, "--heap=3M").returncode, 0)

    def test_report_survives_a_program_that_moves_and_closes_stderr(self):
        source = write("rude.c", """
            #include <stdlib.h>
            #include <unistd.h>
            int main(void) { close(2); return chdir("/") + !malloc(5); }""")
        result = cloister("run", "--json", "out.json", "rude.c", cwd=source.parent)
        self.assertIn("5 bytes in 1 block", result.stderr)
        self.assertTrue((source.parent / "out.json").exists())

    def test_report_survives_a_program_that_closes_every_other_descriptor(self):
        source = write("tidy.c", """
            #include <stdlib.h>
            #include <unistd.h>
            int main(void) { for (int i = 3; i < 999; i++) close(i); return !malloc(5); }""")
        self.assertIn("main at", run(source).stderr)

    def test_odd_names_stay_text(self):
        source = write("a $(b) 'c\x1b[31m\udcff.c", "void *malloc(unsigned long);\n"
                       "int main(void) { return !malloc(5); }")
        result = run(source)
        self.assertTrue(self.only_finding(result, "leak")["stack"][0]["file"].endswith(
            "a $(b) 'c\x1b[31m\ufffd.c"))
        self.assertNotIn("\x1b", result.stderr)

    def test_a_stripped_enclave_still_reports(self):
        stripped = fresh_folder() / "stripped.enclave"
        succeed("strip", "-o", stripped, build("core/debugmalloc/leaks.c", "-O0"))
        frame = run(stripped, "--", "two_sites").findings[0]["stack"][0]
        self.assertEqual(set(frame), {"module", "offset"})
        self.assertEqual(succeed("addr2line", "-fe", build("core/debugmalloc/leaks.c", "-O0"),
                                 hex(frame["offset"])).split()[0], "leaf")


class BadInput(TestCase):
    def refused_image(self, content, *causes):
        path = fresh_folder() / "bad.enclave"
        path.write_bytes(content)
        self.assert_refused(cloister("run", path), "bad.enclave", *causes)

    def test_missing_files(self):
        self.assert_refused(cloister("run", "gone.enclave"), "gone.enclave", "No such file")
        self.assert_refused(cloister("run", "gone.c"), "gone.c", "No such file")
        self.assert_refused(cloister("run", "tests"), "not a regular file")
        self.assert_refused(cloister("run"), "needs C or C++ files")

    def test_files_that_are_not_enclaves(self):
        self.refused_image(b"", "empty")
        self.refused_image(b"just some text\n" * 10, "not an ELF file")
        self.assert_refused(cloister("run", shutil.which("ls")), "not an enclave")

    def test_truncated_enclave(self):
        whole = build(HELLO).read_bytes()
        for size in 20, 100, 5000, len(whole) // 2, len(whole) - 1:
            self.refused_image(whole[:size], "truncated")

    def test_wrong_architecture(self):
        whole = build(HELLO).read_bytes()
        self.refused_image(whole[:18] + struct.pack("<H", 183) + whole[20:], "architecture")

    def test_enclave_from_the_future(self):
        whole = build(HELLO).read_bytes()
        note = struct.pack("<III", 9, 8, 1) + b"Cloister\0\0\0\0"
        self.refused_image(whole.replace(note + b"\2", note + b"\7"), "newer Cloister")

    def test_damaged_headers_never_crash_the_host(self):
        # Asking for checks that it lacks stops the command short of running damaged code.
        whole = build(HELLO, "--check=none").read_bytes()
        generator = random.Random(1)
        path = fresh_folder() / "damaged.enclave"
        for _ in range(150):
            damaged = bytearray(whole)
            damaged[generator.randrange(800)] = generator.randrange(256)
            path.write_bytes(damaged)
            self.assert_refused(cloister("run", "--check=heap", path), "damaged.enclave")

    def test_relocation_that_points_outside_is_refused(self):
        whole = build(HELLO).read_bytes()
        listing = succeed("readelf", "-r", build(HELLO))
        at = int(re.search(r"at offset (0x\w+)", listing)[1], 16)
        self.refused_image(whole[:at] + struct.pack("<Q", 1 << 40) + whole[at + 8:], "relocation")

    def test_absurd_sizes(self):
        for option, value, cause in (
                ("--heap", "4k", "--heap 4 KiB is too small: the runtime needs 64 KiB"),
                ("--heap", "0", "needs 64 KiB"), ("--stack", "0", "needs 32 KiB"),
                ("--heap", "900T", "too large"),
                ("--heap", "99999999999999999999999", "too large"), ("--heap", "-1", "not a size"),
                ("--heap", "64Q", "not a size"), ("--heap", "1.5", "not a size"),
                ("--stack", "1", "too small"), ("--stack", "2G", "too large"),
                ("--threads", "0", "above 0"), ("--threads", "5000", "too many")):
            self.assert_refused(cloister("run", option, value, build(HELLO)), option, cause)

    def test_bad_options(self):
        self.assert_refused(cloister("walk"), "walk")
        self.assert_refused(cloister("run", "--check=all", build(HELLO)), "--check=all")
        self.assert_refused(cloister("run", build(HELLO), "--heap"), "needs a value")
        self.assert_refused(cloister("run", build(HELLO), "word"), "after --")
        self.assert_refused(cloister("run", "--check=heap", build(HELLO, "--check=none")),
                            "rebuild")

    def test_build_errors(self):
        self.assert_refused(cloister("run", write("x.c", "int main( {")), "x.c:1", "build failed")
        self.assert_refused(cloister("run", write("x.c", "int f(void); int main() { f(); }")),
                            "undefined reference to `f'")
        self.assert_refused(cloister("run", write("x.c", "int x;")), "no main function")
        self.assert_refused(cloister("cc", "--compiler=nocc", write("x.c", "")), "cannot run nocc")

    def test_a_report_never_overwrites_an_input(self):
        source = write("x.c", "int main(void) { return 0; }")
        self.assert_refused(cloister("run", source, "--json", source), "also an input")

    def test_flags_that_cannot_make_an_enclave_are_named(self):
        for flag in "-no-pie", "-shared", "-c":
            self.assert_refused(cloister("run", write("x.c", ""), flag), flag)

    def test_unwritable_report_is_refused_before_the_program_runs(self):
        result = cloister("run", "--json", "/no/such/report.json", build(HELLO))
        self.assert_refused(result, "/no/such/report.json")
        self.assertEqual(result.stdout, "")


class Examples(TestCase):
    def test_sqlite(self):
        result = run("examples/sqlite/notes.c", "-lsqlite3")
        self.assert_clean(result)
        self.assertIn("keys: rotate the signing key", result.stdout)
        self.assertRegex(result.stderr, r"^cloister: peak heap .*, peak stack .*, no leaks\n$")

    def test_sqlite_leak_runs_from_inside_sqlite_out_to_the_example(self):
        result = run("--show=all", "examples/sqlite/notes.c", "-lsqlite3", "--",
                     "--forget-finalize")
        self.assertEqual(result.returncode, FINDINGS)
        lines = (ROOT / "examples/sqlite/notes.c").read_text().splitlines()
        stack = next(leak["stack"] for leak in result.findings
                     if "list_notes" in functions(leak["stack"]))
        self.assertEqual(functions(stack)[0][:7], "sqlite3")
        self.assertEqual(functions(stack)[-2:], ["list_notes", "main"])
        self.assertIn(stack[-3]["function"], lines[stack[-2]["line"] - 1])
        self.assertIn(f"list_notes at examples/sqlite/notes.c:{stack[-2]['line']}", result.stderr)

    def test_duktape(self):
        result = run("examples/duktape/js.c", "/usr/share/duktape/duktape.c",
                     "-I/usr/share/duktape", "--", "examples/duktape/primes.js")
        self.assert_clean(result)
        self.assertEqual(result.stdout, '{"count":168,"largest":997}\n')
