"""Calls every routine of the catalog correctly, and then with each of its buffers a byte short."""
import collections
import re

from harness import (BUILD, CLOISTER, ROOT, TESTS, TestCase, fresh_folder, functions, run,
                     succeed, with_report)
from core.permcheck.engines import package

HERE = TESTS / "core/permcheck/libc"
KINDS = {"r": {"invalid-read"}, "w": {"invalid-write"}, "x": {"invalid-read", "invalid-write"}}
Call = collections.namedtuple("Call", "case routine arguments condition mark")


def read_calls():
    lines = (HERE / "calls.txt").read_text().splitlines()
    rows = [(number, re.fullmatch(r"([\w ]+) (\(.*?\))(?: if (.*?))?(?: ; (\w+))?", line))
            for number, line in enumerate(lines, 1) if line and line[0] != "#"]
    return [Call(f"call_{number}_{name}", name, *row.groups()[1:])
            for number, row in rows for name in row[1].split()]


def catalog():
    table = (ROOT / "src/core/permcheck/libc/catalog.c").read_text()
    lists = (ROOT / "src/core/permcheck/routines.h").read_text().split("#define INPUT_AND")[0]
    return (" ".join(re.findall(r"^ROUTINE\(([^,]+)", table, re.M)).split()
            + re.findall(r" X\((\w+)", lists))


def write_program(calls):
    """Each routine gets a name of the program's own, which the compiler knows nothing about."""
    text = '#include "calls.h"\n'
    for call in calls:
        result = "long double" if call.mark == "x87" else "long"
        text += (f'{result} real_{call.case}() __asm__("{call.routine}");\n'
                 f"static void {call.case}(void) {{ int fd; if ({call.condition or 1}) "
                 f"real_{call.case}{call.arguments}; }}\n")
    cases = ",\n".join(f'{{"{c.case}", {c.case}, {int(c.mark == "ends")}}}' for c in calls)
    path = fresh_folder() / "calls.c"
    path.write_text(f"{text}static const test_case cases[] = {{{cases}}};\n"
                    "int main(int count, char **words) "
                    f"{{ return run_cases(cases, {len(calls)}, words); }}\n")
    return path


class EveryRoutine:
    FLAGS = "-g", "-w", "-std=gnu11", "-I", HERE

    @classmethod
    def setUpClass(cls):
        cls.calls = [call for call in read_calls() if cls.can_make(call)]
        cls.program = cls.build(write_program(cls.calls))

    def check_run(self, *arguments):
        """Returns how many calls had a buffer of that number."""
        folder = fresh_folder()
        result = self.start(arguments, cwd=folder, timeout=120)
        spoiled = dict(line.split() for line in (folder / "spoiled").read_text().splitlines())
        self.assertEqual(spoiled.pop("finished", None), "all", result.stderr[-3000:])
        found = collections.defaultdict(list)
        for finding in result.findings:
            if finding["kind"] != "leak":
                # Before glibc 2.34 these were files apart, whose own calls of libc are checked.
                stack = [frame for frame in finding["stack"]
                         if not frame.get("module", "").startswith(("librt", "libpthread"))]
                found[(functions(stack) or ["at exit"])[0]].append(finding["kind"])
        wrong = {case: found[case] for case in spoiled.keys() | found.keys()
                 if len(found[case]) != 1 or found[case][0] not in KINDS.get(spoiled.get(case), ())}
        self.assertEqual(wrong, {})
        return len(spoiled)

    def test_correct_calls_are_silent(self):
        self.assertGreater(len(self.calls), 600)
        self.check_run("0")

    def test_each_buffer_is_checked_to_its_last_byte(self):
        for number in range(1, 8):
            with self.subTest(number):
                self.assertEqual(bool(self.check_run(str(number))), number < 7)

    def test_routines_that_end_the_program(self):
        for call in self.calls:
            for number in (0, 1) * (call.mark == "ends"):
                self.assertEqual(self.check_run(str(number), call.case), number)


class Enclave(EveryRoutine, TestCase):
    maxDiff = None
    WRAPPED = re.findall(r"--wrap=(\w+)", (BUILD / "lib/cloister/stand-ins.flags").read_text()
                         + " ".join(package("cloister-permcheck-oe-gcc")))

    @classmethod
    def can_make(cls, call):
        return call.routine in cls.WRAPPED and call.mark != "glibc"

    @classmethod
    def build(cls, source):
        path = source.with_suffix(".enclave")
        succeed(CLOISTER, "cc", "--check=access", *cls.FLAGS, source, "-o", path)
        return path

    def start(self, arguments, **options):
        return run(self.program, "--", *arguments, **options)


class Program(EveryRoutine, TestCase):
    maxDiff = None
    EXPORTED = set(re.findall(r" (\w+)@@", succeed("nm", "-D", "--with-symbol-versions", *(
        succeed("cc", f"-print-file-name={name}").strip()
        for name in ("libc.so.6", "libm.so.6", "libpthread.so.0", "librt.so.1")))))

    @classmethod
    def can_make(cls, call):
        return call.routine in cls.EXPORTED

    @classmethod
    def build(cls, source):
        path = source.with_suffix("")
        succeed("cc", *cls.FLAGS, source, *package("cloister-permcheck-gcc"), "-lm", "-lrt",
                "-o", path)
        return path

    def start(self, arguments, **options):
        return with_report("exec", "--", self.program, *arguments, **options)


class UncheckedLibrary(Program):
    """The calls are made by a shared library that knows nothing of Permcheck's flags."""

    @classmethod
    def build(cls, source):
        library, path = source.with_suffix(".so"), source.with_suffix("")
        succeed("cc", *cls.FLAGS, f"-I{ROOT}/include", "-shared", "-fPIC", "-Dmain=run_all",
                "-Wl,-z,now,-z,relro", source, "-lm", "-lrt", "-pthread", "-o", library)
        succeed("cc", "-xc", "-", "-xnone", library, *package("cloister-permcheck-gcc"), "-o", path,
                input="int run_all(int, char **); int main(int n, char **w) { run_all(n, w); }")
        return path


class Lists(TestCase):
    def test_every_routine_is_in_the_catalog_once_and_is_called(self):
        self.assertEqual(sorted(catalog()), sorted({call.routine for call in read_calls()}))

    def test_the_manual_lists_the_catalog(self):
        page = (ROOT / "docs/c-library.md").read_text()
        table = page.split("## Routines")[1].split("\n## ")[0]
        listed = set(re.findall(r"`(\w+)`", "".join(re.findall(r"^\|.*", table, re.M))))
        self.assertEqual(listed, set(map(plain_name, catalog())))


def plain_name(name):
    """What a program calls, for glibc's headers to make this of it."""
    name = re.sub(r"^__(isoc99_|isoc23_|xpg_)?|(_chk|_2)$", "", name)
    return re.sub(r"xstat", "stat", re.sub(r"64(v(?=2))?", "", name))
