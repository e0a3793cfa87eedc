"""The files of Valgrind and the sanitizers, and the ones that the command writes."""
import glob
import re

from harness import (FINDINGS, TestCase, build, build_native, cloister, execute, fresh_folder, run,
                     unless_sanitized, with_report)
from report.samples import hostile, saved
from report.test_suppressions import ENCLAVE, file_of, sizes_left

BUGS = "report/suppressible.c"
SHAPES = "core/debugmalloc/holders.c"


def entry(*lines):
    return "{\n  a name\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def kinds_left(content):
    result = run(build(BUGS, "-w", "--check=access"), "--suppressions", file_of(content))
    return sorted(each["kind"] for each in result.findings)


class Valgrind(TestCase):
    def test_frames_match_from_the_top(self):
        for frames in (["fun:malloc", "fun:leaf", "fun:folded", "fun:with_alloca"],
                       ["fun:malloc", "fun:leaf", "fun:with_alloca"],
                       ["fun:*alloc", "...", "fun:with_?lloca"], ["...", "fun:with_alloca.isra.0"],
                       ["obj:*/vgpreload_memcheck*.so", "obj:*leaks.enclave", "fun:folded"],
                       ["fun:malloc", "src:leaks.c:11", "fun:fold*"],
                       ["...", "fun:malloc", "fun:leaf", "fun:folded"],
                       ["...", "fun:with_alloca", "...", "fun:main", "fun:(below main)"]):
            self.assertEqual(sizes_left(entry("Memcheck:Leak", *frames)), [10], frames)
        for frames in (["fun:malloc", "fun:with_alloca"], ["fun:malloc", "fun:lea"],
                       ["...", "fun:main", "fun:leaf"], ["...", "obj:/usr/lib/*"],
                       ["fun:malloc", "src:leaks.c:12"], ["fun:strlen", "fun:leaf"],
                       ["fun:malloc", "obj:*", "fun:(below main)"], ["fun:malloc", "fun:*alloc"],
                       ["fun:_Znwm", "..."], ["fun:calloc"], ["fun:malloc", "obj:*", "fun:leaf"]):
            self.assertEqual(sizes_left(entry("Memcheck:Leak", *frames)), [12288, 10], frames)

    def test_kinds_of_leak(self):
        for kinds, left in (("reachable", [96, 64, 56, 48, 40]), ("definite", [80, 72]),
                            ("indirect", [40, 80, 72]), ("definite,reachable", []), ("all", [])):
            content = entry("Memcheck:Leak", f"match-leak-kinds: {kinds}", "fun:malloc")
            result = run(build(SHAPES), "--suppressions", file_of(content), "--", "shapes")
            self.assertEqual([each["bytes"] for each in result.findings], left, kinds)

    @unless_sanitized
    def test_kinds_of_error(self):
        everything = ["double-free", "leak", "overflow", "overlap", "use-after-free"]
        for lines, gone in ((["Memcheck:Addr1", "fun:write_past"], "overflow"),
                            (["Memcheck:Addr4", "fun:write_past"], None),
                            (["Memcheck:Addr8", "fun:memcpy@@GLIBC_2.14", "fun:copy_freed"],
                             "use-after-free"),
                            (["Memcheck:Addr1", "fun:strlen"], None),
                            (["Memcheck,Addrcheck:Free", "fun:free", "fun:free_twice"],
                             "double-free"),
                            (["Memcheck:Overlap", "fun:strcpy", "fun:shift"], "overlap"),
                            (["Memcheck:Cond", "..."], None), (["Helgrind:Race", "..."], None)):
            self.assertEqual(kinds_left(entry(*lines)), [k for k in everything if k != gone], lines)

    @unless_sanitized
    def test_what_valgrind_itself_writes(self):
        program = build_native(BUGS, "-w", "-O1", "-fno-builtin")
        log = execute("valgrind", "--gen-suppressions=all", "--leak-check=full", program).stderr
        path = file_of("\n".join(re.findall(r"(?ms)^\{$.*?^\}$", log)))
        self.assertEqual(len(with_report("exec", "--check=binary", program).findings), 5)
        result = with_report("exec", "--check=binary", "--suppressions", path, program)
        self.assert_clean(result)
        self.assertIn("cloister: 5 findings suppressed\n", result.stderr)

    @unless_sanitized
    def test_what_it_writes_for_cxx_and_threads(self):
        for compiler, level in ("g++", "-O0"), ("g++", "-O2"), ("clang++", "-O2"):
            program = build_native("report/suppressible.cpp", level, "-gdwarf-4", compiler=compiler)
            log = execute("valgrind", "--gen-suppressions=all", "--leak-check=full", program).stderr
            path = file_of("\n".join(re.findall(r"(?ms)^\{$.*?^\}$", log)))
            self.assertGreater(len(with_report("exec", program).findings), 4)
            self.assert_clean(with_report("exec", "--suppressions", path, program))

    @unless_sanitized
    def test_the_files_that_come_with_it_are_read_and_hide_nothing_of_ours(self):
        paths = glob.glob("/usr/lib*/valgrind/*.supp")
        self.assertTrue(paths)
        result = run(build(BUGS, "-w", "--check=access"), *(f"--suppressions={p}" for p in paths))
        self.assertEqual(len(result.findings), 5)
        self.assertEqual(len(re.findall(r"\d+ suppressions cannot apply", result.stderr)), 1)

    def test_however_the_file_was_saved(self):
        text = "# caf\u00e9\n" + entry("Memcheck:Leak", "", "# why", "...", "fun:folded \t")
        for encoding in "utf-8-sig", "utf-16", "cp1252":
            for ending in "\r\n", "\r":
                content = text.replace("a name", "\u00e9").replace("\n", ending).encode(encoding)
                self.assertEqual(sizes_left(content.rstrip(b"\r\n") if encoding != "utf-16"
                                            else content), [10], content)

    def test_a_bad_entry_is_named_by_its_line(self):
        for content, line, cause in ((entry("Memcheck:Leak", "fun:a")[:-2], 1, "no closing"),
                                     (entry("Memcheck:Leak", "fun:a")[:-2] + entry(), 1, "closing"),
                                     (entry("Memcheck:Leak", "func:a"), 4, "fun:NAME"),
                                     (entry("Memcheck:Leak"), 4, "no frames"),
                                     (entry("Leak", "fun:a"), 3, "TOOL:KIND"),
                                     (entry("Cloister:lek", "fun:a"), 3, "no kind")):
            result = cloister("run", "--suppressions", file_of(content), build(*ENCLAVE))
            self.assert_refused(result, f"line {line}:", cause)


class Sanitizers(TestCase):
    @unless_sanitized
    def test_asans_suppressions_and_ignore_lists(self):
        self.assertEqual(kinds_left("interceptor_via_fun:copy_freed\ninterceptor_via_fun:^shift$"),
                         ["double-free", "leak", "overflow"])
        self.assertEqual(kinds_left("interceptor_via_lib:suppressible"), ["double-free", "leak"])
        self.assertNotIn("overflow", kinds_left("[address]\nfun:write_*"))
        self.assertIn("overflow", kinds_left("fun:main\n[thread]\nfun:write_past"))

    def test_entries_that_cannot_apply_are_counted_in_one_line(self):
        content = ("odr_violation:x\ninterceptor_name:strlen\nleak:folded\n"
                   + entry("Helgrind:Race", "fun:a") + entry("Memcheck:FishyValue", "x", "fun:a"))
        result = run(build(*ENCLAVE), "--suppressions", file_of(content), "--", "two_sites")
        self.assertEqual(len(result.findings), 1)
        self.assertIn("note: 4 suppressions cannot apply", result.stderr)
        self.assertIn("cloister: 1 finding suppressed\n", result.stderr)

    def test_what_a_suppressed_leak_holds_goes_with_it(self):
        def left(line):
            path = file_of(entry("Cloister:leak", "fun:new_shape", f"src:shapes.h:{line}"))
            result = run(build(SHAPES), "--suppressions", path, "--", "shapes")
            return sorted(each["bytes"] for each in result.findings)
        everything = {each["bytes"]: each["stack"][1]["line"]
                      for each in run(build(SHAPES), "--", "shapes").findings}
        for size, gone in (40, {40, 96}), (96, {96}), (56, {48, 56, 64}), (64, {64}):
            self.assertEqual(left(everything[size]), sorted(everything.keys() - gone), size)

    def test_what_another_root_also_holds_stays(self):
        def leak(number, name, count, **more):
            return {"kind": "leak", "id": number, "count": count, "bytes": count,
                    "stack": [{"function": name}], **more}
        holds = {"count": 1, "bytes": 1}
        path = saved([leak(0, "known", 1, holds=holds), leak(1, "mine", 1, holds=holds),
                      leak(2, "child", 2, indirect=True, held_by=0)])
        for content, left in ("leak:known", [2, 1]), ("leak:known\nleak:mine", []):
            result = with_report("report", "--suppressions", file_of(content), path)
            self.assertEqual([each["count"] for each in result.findings], left)

    def test_a_root_no_longer_holds_what_is_suppressed(self):
        path = file_of("leak:sqlite3HashInsert")
        result = run("--suppressions", path, "examples/sqlite/notes.c", "-lsqlite3", "--",
                     "--forget-finalize")
        self.assertGreater(result.report["suppressed"]["count"], 0)
        self.assertEqual(sum(each["count"] + each["holds"]["count"] for each in result.findings
                             if "holds" in each), sum(each["count"] for each in result.findings))

    def test_a_pattern_with_a_slash_matches_a_modules_path(self):
        folder = build(*ENCLAVE).parent.name
        self.assertEqual(sizes_left(f"leak:{folder}/leaks.enclave"), [])
        self.assertEqual(sizes_left(f"leak:{folder}"), [12288, 10])


class Written(TestCase):
    def assert_round_trip(self, *words):
        path = fresh_folder() / "written.supp"
        first = with_report(words[0], "--write-suppressions", path, *words[1:])
        self.assertEqual(first.returncode, FINDINGS, first.stderr)
        again = with_report(words[0], "--suppressions", path, *words[1:])
        self.assertEqual((again.findings, again.report["suppressed_findings"]),
                         ([], len(first.findings)))
        return path

    def test_they_leave_out_every_finding(self):
        self.assert_round_trip("run", build(BUGS, "-w", "--check=access"))
        self.assert_round_trip("run", build(BUGS, "-w"))
        self.assert_round_trip("run", build(BUGS, "-w", "-s"))
        self.assert_round_trip("run", build("report/no_stack.c", "-w"))
        self.assert_round_trip("report", hostile().json)
        path = self.assert_round_trip("run", "examples/sqlite/notes.c", "-lsqlite3", "--",
                                      "--forget-finalize")
        self.assertEqual(path.read_text().count("{"), 1)

    def test_they_leave_in_what_is_new(self):
        def finding(*names):
            return {"kind": "crash", "stack": [{"function": name} for name in names]}
        path = self.assert_round_trip("report", saved([finding(), finding("a*", "main")]))
        others = [finding("a*", "b", "main"), finding("abc", "main"), finding("main"),
                  {**finding(), "kind": "overflow"}]
        self.assertEqual(len(with_report("report", "--suppressions", path, saved(others)).findings),
                         4)

    @unless_sanitized
    def test_valgrind_can_share_the_file(self):
        path = self.assert_round_trip("exec", build_native(BUGS, "-w"))
        self.assertEqual(execute("valgrind", f"--suppressions={path}", "true").returncode, 0)

    def test_a_file_in_use_is_not_overwritten(self):
        path = file_of("leak:kept\n")
        self.assert_refused(cloister("run", "--suppressions", path, "--write-suppressions", path,
                                     build(*ENCLAVE)), str(path))
        self.assertEqual(path.read_text(), "leak:kept\n")
