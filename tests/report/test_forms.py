import json
import os
import pty
import shutil
import signal
import subprocess
import time

from harness import (CLOISTER, FINDINGS, TESTS, TestCase, build, build_native, cloister,
                     fresh_folder, line_of, run, succeed, unless_sanitized, with_report)
from many_sites import write_report
from report.samples import FORMS, MARKUP, SOURCE, hostile, render, saved, troubled


def on_terminal(*words, **environment):
    ours, theirs = pty.openpty()
    inherited = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    with subprocess.Popen([CLOISTER, *words], stderr=theirs,
                          env={**inherited, "TERM": "xterm", **environment}) as process:
        process.wait(60)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        return terminal.read(65536).decode()


class Text(TestCase):
    def test_source_lines(self):
        self.assertRegex(troubled().stderr, rf"#0  main at .*\n +{line_of(SOURCE, 'second free')} "
                                            r"\| free\(sink\); /\* the second free")

    def test_colour_only_on_a_terminal(self):
        self.assertRegex(on_terminal("report", troubled().json), r"\x1b\[1m    #0  forget")
        for text in troubled().stderr, on_terminal("report", troubled().json, NO_COLOR="1"):
            self.assertIn("double-free", text)
            self.assertNotIn("\x1b", text)

    def test_inlined_frames_are_marked(self):
        stack = [{"function": "inner", "file": "a.c", "line": 1, "inlined": True},
                 {"function": "outer", "file": "a.c", "line": 2}]
        text = cloister("report", saved([{"kind": "crash", "stack": stack}])).stderr
        self.assertIn("#0  inner at a.c:1 (inlined)\n    #1  outer at a.c:2\n", text)

    def test_a_sweep_shows_its_progress_on_a_terminal(self):
        path = fresh_folder() / "a.c"
        path.write_text("#include <stdlib.h>\nint main(void) { void *p = malloc(1); free(p); }")
        text = on_terminal("run", "--fail-alloc=sweep", path, PATH=os.environ["PATH"])
        self.assertIn("failing site 1 of 1", text)

    def test_thousands_of_sites_give_the_top_few(self):
        path = write_report(fresh_folder() / "many.json", 2000)
        text = cloister("report", path).stderr
        self.assertEqual(text.count("cloister: leak:"), 20)
        self.assertIn("1980 more leaks not shown; see them with --show all", text)
        self.assertEqual(
            cloister("report", "--show", "all", path).stderr.count("cloister: leak:"), 2000)


class Profile(TestCase):
    def test_the_peak_is_exact_in_an_enclave_and_a_program(self):
        for result in troubled(), render("exec", "--", build_native(SOURCE, "-w")):
            self.assertCountEqual([line.rpartition("main;")[2] for line in
                                   result.folded.read_text().splitlines()],
                                  ["load_index 200000", "load_page 100000"])
            profile = json.loads(result.json.read_text())["profile"]
            self.assertEqual((profile["peak"], max(profile["live"]), profile["live"][0]),
                             (300000, 300000, 250000))

    @unless_sanitized
    def test_the_real_pprof_opens_it(self):
        def top(result, *flags):
            return succeed("go", "tool", "pprof", "-top", "-unit=B", *flags, result.pprof)
        self.assertRegex(top(troubled()), r"200000B +66.67%.* load_index\n +100000B.* load_page")
        self.assertRegex(top(troubled(), "-sample_index=leaked_space", "-lines"),
                         rf"70B .* forget .*troubled.c:{line_of(SOURCE, 'larger leak')}")
        self.assertIn("leak", top(hostile()))

    def test_it_needs_debug_malloc(self):
        self.assert_refused(cloister("run", "--check=none", "--pprof=x", TESTS / SOURCE),
                            "debug malloc")


class Sarif(TestCase):
    def test_results_point_at_lines_of_the_repository(self):
        folder = fresh_folder()
        (folder / ".git").mkdir()
        (folder / "my src").mkdir()
        shutil.copy(TESTS / SOURCE, folder / "my src")
        log = json.loads(render("run", "-w", "troubled.c", cwd=folder / "my src").sarif.read_text())
        self.assertEqual(log["version"], "2.1.0")
        results = log["runs"][0]["results"]
        self.assertEqual([each["ruleId"] for each in results], ["double-free", "leak", "leak"])
        self.assertEqual(results[1]["locations"][0]["physicalLocation"], {
            "artifactLocation": {"uri": "my%20src/troubled.c", "uriBaseId": "%SRCROOT%"},
            "region": {"startLine": line_of(SOURCE, "larger leak")}})

        def prints(log):
            return [
                each["partialFingerprints"]["cloister/v1"] for each in log["runs"][0]["results"]]
        (folder / "troubled.c").write_text("\n\nint moved[9];" + (TESTS / SOURCE).read_text())
        moved = json.loads(render("run", "-w", "troubled.c", cwd=folder).sarif.read_text())
        self.assertEqual(prints(moved), prints(log))
        self.assertEqual(len(set(prints(log))), 3)


class Saved(TestCase):
    def test_every_form_is_the_same_without_the_binary_or_the_source(self):
        first = hostile()
        for source in first.json.parent.parent.glob("*/<b>*.c"):
            source.unlink()
        again = render("report", first.json)
        self.assertEqual(again.stderr, first.stderr)
        for form in FORMS:
            self.assertEqual(
                getattr(again, form).read_bytes(),
                getattr(first, form).read_bytes(), form)

    @unless_sanitized
    def test_text_stays_text(self):
        result = hostile()
        self.assertEqual(result.stderr.count(MARKUP.replace("\x1b", "\\x1b")), 2, result.stderr)
        self.assertNotRegex(result.stderr + result.folded.read_text(), "[\x1b\udcff]")
        self.assertEqual(result.folded.read_text().count(";"), 2)
        location = json.loads(result.sarif.read_text())["runs"][0]["results"][0]["locations"][0]
        self.assertRegex(location["physicalLocation"]["artifactLocation"]["uri"], r"^[\w%.~-]+$")

    def test_a_saved_report_cannot_make_a_file_be_read(self):
        place = {
            "function": "f",
            "file": str(TESTS / SOURCE),
            "line": line_of(SOURCE, "second free")}
        result = render("report", saved([{"kind": "crash", "stack": [place]}]))
        self.assertNotIn("second free", result.stderr + result.html.read_text())

    def test_merging(self):
        other = saved([{"kind": "crash", "count": 1, "stack": []}], leaks_checked=False,
                      memory={"heap_peak": 1, "stack_peak": 1 << 30})
        merged = with_report("report", troubled().json, other, troubled().json).report
        alone = json.loads(troubled().json.read_text())
        self.assertEqual([(each["kind"], each["count"]) for each in merged["findings"]],
                         [("double-free", 2), ("crash", 1), ("leak", 2), ("leak", 2)])
        self.assertEqual(merged["memory"], {**alone["memory"], "stack_peak": 1 << 30})
        self.assertEqual((merged["leaks_checked"], merged["profile"]), (False, alone["profile"]))

    def test_merging_two_builds(self):
        other = render("run", build(SOURCE, "-w", "--compiler=clang")).json
        merged = with_report("report", "--baseline", other, troubled().json, other)
        self.assertEqual((merged.returncode, [each["count"] for each in merged.findings]),
                         (0, [2, 2, 2]))

    def test_a_baseline_excuses_only_what_it_has(self):
        path = fresh_folder() / "troubled.c"
        shifted = "\n" * 7 + (TESTS / SOURCE).read_text()
        path.write_text(shifted)
        self.assertEqual(run("--baseline", troubled().json, "-w", path).returncode, 0)
        path.write_text(
            shifted.replace("sink = malloc(70);", "sink = malloc(99);\nsink = malloc(70);"))
        result = run("--baseline", troubled().json, "-w", path)
        self.assertEqual(result.returncode, FINDINGS)
        self.assertEqual([each["bytes"] for each in result.findings if not each["in_baseline"]],
                         [99])
        self.assertIn("1 new finding; 3 in the baseline", result.stderr)
        self.assert_refused(cloister("report", "--baseline", path, troubled().json), "troubled.c")

    def test_odd_values_render_in_every_form(self):
        odd = [None, 5, "x", [], {}, [None], [[]], {"sites": [3, {"stack": [1]}], "live": 4}, -1]
        for value in odd:
            fields = ["detail", "allocated", "count", "access", "reachable"]
            place = dict.fromkeys(["function", "file", "line", "directory", "module"], value)
            finding = {"kind": "leak", "stack": [value, place], **dict.fromkeys(fields, value)}
            members = [
                "memory", "sources", "profile", "regions", "suppressed", "live", "out_of_memory"]
            path = saved([finding], **dict.fromkeys(members, value))
            self.assertEqual(render("report", path, path).returncode, FINDINGS, value)


class Endings(TestCase):
    def test_an_unwritable_path_is_refused_before_the_run(self):
        for form in FORMS:
            result = cloister("run", f"--{form}=/no/such/file", build(SOURCE, "-w"), "--", "wait")
            self.assert_refused(result, "/no/such/file")
        path = fresh_folder() / "both"
        self.assert_refused(cloister("report", "--html", path, "--json", path,
                                     troubled().json), "twice")

    def test_findings_survive_a_signal(self):
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGKILL:
            path = fresh_folder() / "report.json"
            with subprocess.Popen(
                [CLOISTER, "run", "--json", path,
                 build(SOURCE, "-w"), "--", "wait"], stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                    text=True,
                    preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
                process.stdout.readline()
                deadline = time.monotonic() + 30
                while number == signal.SIGKILL and not path.exists(
                ) and time.monotonic() < deadline:
                    time.sleep(0.02)
                process.send_signal(number)
                errors = process.communicate(timeout=30)[1]
            self.assertEqual(process.returncode, -number)
            self.assertEqual("double-free" in errors, number != signal.SIGKILL)
            self.assertEqual(json.loads(path.read_text())["findings"][0]["kind"], "double-free")

    def test_saving_takes_none_of_the_programs_descriptors(self):
        path = fresh_folder() / "report.json"
        result = cloister("run", "--json", path, build("report/descriptors.c", "-w"), "--", path)
        self.assertEqual((result.returncode, result.stdout), (FINDINGS, "0\n"))

    @unless_sanitized
    def test_a_program_that_signals_itself_goes_no_further(self):
        for flags in [], ["--check=binary"]:
            result = run(*flags, build(SOURCE, "-w"), "--", "raise")
            self.assertEqual((result.stdout, result.findings[0]["kind"]), ("", "double-free"))


class Program(TestCase):
    def test_the_report_names_it_and_its_options(self):
        source = "tests/report/no_stack.c"
        named = run("--heap", "1M", "-w", source, "--", "a b").report["run"]
        self.assertTrue(named.pop("path").endswith(source))
        self.assertEqual(named, {"command": "run", "program": source, "options": ["--heap=1M"],
                                 "build": ["-w", source], "arguments": ["a b"]})

    @unless_sanitized
    def test_so_it_does_under_exec(self):
        self.assertEqual(with_report("exec", "--children", "true", "-x").report["run"], {
            "command": "exec", "program": "true", "path": "true", "options": ["--children"],
            "build": [], "arguments": ["-x"]})

    @unless_sanitized
    def test_a_late_finding_points_to_the_check_that_stops_at_it(self):
        late = run(build("report/suppressible.c", "-w")).stderr
        self.assertRegex(late, r"(?s)cloister: overflow: .*?\n  hint: [^\n]*--check=access stops")
        caught = run(build("report/suppressible.c", "-w", "--check=access")).stderr
        self.assertNotIn("stops at", caught)
        self.assertIn("--check=binary covers", caught)
        path = saved([{"kind": "overlap", "stack": []}], run={"options": ["--check=binary"]})
        self.assertNotIn("--check=binary", cloister("report", path).stderr)
