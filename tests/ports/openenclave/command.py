"""What the command must do with the host of an enclave, in the SDK or in the stand-in for it."""
import json
import re

from core.debugmalloc.shapes import assert_shapes
from harness import FINDINGS, cloister, fresh_folder, functions, line_of, with_report

SOURCE = "ports/openenclave/enclave.c"


def advice(result):
    """For each enclave, its NumHeapPages, NumStackPages and NumTCS."""
    assert result.returncode == 0, result.stderr
    return [tuple(map(int, each)) for each in re.findall(
        r"^NumHeapPages=(\d+)\nNumStackPages=(\d+)\nNumTCS=(\d+)$", result.stdout, re.M)]


class UnderTheCommand:
    """Needs `host` and `enclave`."""

    def words(self, name, threads=1, calls=1):
        return "--", self.host, self.enclave, name, threads, calls

    def test_exec_is_silent_on_correct_code(self):
        result = with_report("exec", *self.words("trade", 4, 2000))
        self.assert_clean(result)
        self.assertNotIn("warnings", result.report)
        (entry,) = result.report["enclaves"]
        self.assertEqual([entry[key] for key in ("path", "instances", "leaks_checked", "threads")],
                         [str(self.enclave), 1, True, 4])
        self.assertIn("of 16 MiB, peak stack", result.stderr)

    def test_exec_gives_findings_with_their_lines_and_no_log(self):
        for kind in "leak", "overflow", "double-free", "use-after-free":
            result = with_report("exec", *self.words(kind, calls=3))
            found = self.only_finding(result, kind)
            self.assertEqual((found["count"], found["enclave"]), (3, str(self.enclave)))
            self.assertEqual(found.get("allocated", found["stack"])[0]["line"],
                             line_of(SOURCE, "the allocation"))
            self.assertIn(f"  in the enclave {self.enclave}\n", result.stderr)
            self.assertNotIn("cloister", result.stdout)

    def test_exec_explains_leaks_by_their_roots(self):
        assert_shapes(self, with_report("exec", *self.words("shapes")).findings)

    def test_exec_takes_baselines_suppressions_and_every_form(self):
        folder = fresh_folder()
        forms = [word for form in ("json", "sarif", "html")
                 for word in (f"--{form}", folder / form)]
        self.assertEqual(cloister("exec", *forms, *self.words("leak")).returncode, FINDINGS)
        (result,) = json.loads((folder / "sarif").read_text())["runs"][0]["results"]
        self.assertIn("in the enclave", result["message"]["text"])
        self.assertIn("enclave.c", (folder / "html").read_text())
        self.assertIn("in the enclave", cloister("report", folder / "json").stderr)
        (folder / "known").write_text("leak:make\n")
        for option in ("--baseline", folder / "json"), ("--suppressions", folder / "known"):
            self.assertEqual(cloister("exec", *option, *self.words("leak")).returncode, 0)
            result = cloister("exec", *option, *self.words("overflow"))
            self.assertEqual(result.returncode, FINDINGS)

    def test_options_reach_the_enclave(self):
        self.assertIn("total 170 ", cloister("exec", "--fill", "aa", *self.words("fill")).stdout)
        found = self.only_finding(with_report("exec", "--frames", 1, *self.words("leak")), "leak")
        self.assertEqual(functions(found["stack"]), ["make"])

    def test_the_profile_is_the_enclaves(self):
        folded = fresh_folder() / "folded"
        profile = with_report("exec", "--folded", folded, *self.words("grow")).report["profile"]
        self.assertAlmostEqual(profile["peak"], 101 * 30000, delta=1000)
        self.assertEqual(max(profile["live"]), profile["peak"])
        self.assertRegex(folded.read_text(), r"grow;make \d+")

    def test_a_sweep_finds_what_a_failure_leaks(self):
        self.assert_clean(with_report("exec", *self.words("recover")))
        result = with_report("exec", "--fail-alloc", "sweep", *self.words("recover"))
        (found,) = [each for each in result.findings if "enclave" in each]
        self.assertEqual((found["kind"], found["bytes"], found["when_failing"][0]["line"]),
                         ("leak", 100, line_of(SOURCE, "the second block")))
        self.assertLess(result.report["sites_swept"], 10)

    def test_size_advises_what_the_program_needs(self):
        ((heap, stack, threads),) = advice(cloister("size", *self.words("grow")))
        self.assertTrue(101 * 30000 * 1.25 <= heap * 4096 <= 101 * 30000 * 1.6, heap)
        self.assertTrue(100 * 1000 * 1.25 <= stack * 4096 <= 100 * 1000 * 1.7, stack)
        self.assertEqual(threads, 2)  # the one that creates it calls in too
        ((heap, _, threads),) = advice(cloister("size", *self.words("trade", 3, 10)))
        self.assertEqual((heap < 100, threads), (True, 4))
