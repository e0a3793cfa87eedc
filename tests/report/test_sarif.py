"""What GitHub's code scanning asks of SARIF. $SARIF_SCHEMA names OASIS's schema for 2.1.0."""
import functools
import gzip
import json
import os
import random
import unittest

from harness import (TESTS, TestCase, build, build_native, cloister, fresh_folder, line_of, succeed,
                     unless_sanitized)
from many_sites import write_report
from report.samples import SOURCE, hostile, render, saved, troubled


def run_in(path):
    return json.loads(path.read_text())["runs"][0]


def place(location):
    physical = location["physicalLocation"]
    return physical["artifactLocation"]["uri"], physical["region"]["startLine"]


def steps(result):
    return [each["location"] for each in result["codeFlows"][0]["threadFlows"][0]["locations"]]


@functools.cache
def samples():
    odd = [{"kind": "crash", "stack": []}, {"kind": "of-a-later-release", "stack": [{}]},
           {"kind": "leak", "stack": [{"file": "a.c"}, {"file": ""}]}]
    return {"troubled": troubled(), "hostile": hostile(), "odd": render("report", saved(odd)),
            "no stack": render("run", "tests/report/no_stack.c"),
            "stripped": render("run", build(SOURCE, "-w", "-s")),
            "cycle": render("run", "examples/sqlite/notes.c", "-lsqlite3", "--",
                            "--forget-finalize")}


def large(path):
    sarif = fresh_folder() / "large.sarif"
    cloister("report", "--sarif", sarif, path)
    return sarif


class Required(TestCase):
    def test_every_result_and_step_has_a_file_and_a_line(self):
        for name, sample in samples().items():
            results = run_in(sample.sarif)["results"]
            self.assertEqual(len(results), len(json.loads(sample.json.read_text())["findings"]))
            hashes = {each["partialFingerprints"]["primaryLocationLineHash"] for each in results}
            self.assertEqual(len(hashes), len(results), name)
            for result in results:
                self.assertTrue(result["message"]["text"], name)
                for location in result["locations"][0], *steps(result):
                    self.assertTrue(all(place(location)), name)

    def test_with_no_line_it_is_the_program(self):
        (result,) = run_in(samples()["no stack"].sarif)["results"]
        self.assertTrue(place(result["locations"][0])[0].endswith("tests/report/no_stack.c"))
        for result in run_in(samples()["stripped"].sarif)["results"]:
            self.assertTrue(place(result["locations"][0])[0].endswith("troubled.enclave"))

    @unless_sanitized
    def test_it_is_never_a_line_of_glibcs(self):
        for result in run_in(render("exec", build_native(SOURCE, "-w", "-s")).sarif)["results"]:
            self.assertTrue(place(result["locations"][0])[0].endswith("troubled"))

    def test_every_kind_has_its_own_help_and_hint(self):
        kinds = (TESTS.parent / "src/core/finding/finding.c").read_text().split("}")[0].split('"')
        kinds = [word for word in kinds[1::2] if "/" not in word]
        result = render("report", saved([{"kind": kind, "stack": []} for kind in kinds]))
        rules = run_in(result.sarif)["tool"]["driver"]["rules"]
        self.assertGreater(len(kinds), 18)
        for key in "shortDescription", "fullDescription", "help":
            self.assertEqual(len({rule[key]["text"] for rule in rules}), len(kinds), key)
        for kind in kinds:
            text = cloister("report", saved([{"kind": kind, "stack": []}])).stderr
            self.assertRegex(text, r"\n  hint: usually [^\n]*(--\w+|`cloister \w+`)[^\n]*\n\n")

    def test_the_flow_goes_from_the_allocation_to_the_bug(self):
        flow = steps(run_in(troubled().sarif)["results"][0])
        self.assertEqual([text for each in flow if "here" in (text := each["message"]["text"])],
                         ["allocated here", "freed here", "happens here"])
        self.assertEqual(place(flow[-1])[1], line_of(SOURCE, "second free"))

    def test_a_cycle_is_one_error_at_its_likeliest_line(self):
        (root,) = [each for each in run_in(samples()["cycle"].sarif)["results"]
                   if each["level"] != "note"]
        self.assertEqual(place(root["locations"][0])[1],
                         line_of("../examples/sqlite/notes.c", "sqlite3_prepare_v2(db, sql"))
        self.assertTrue(root["relatedLocations"])

    @unittest.skipUnless(os.environ.get("SARIF_SCHEMA"), "set SARIF_SCHEMA to the schema's path")
    def test_the_official_schema(self):
        paths = [sample.sarif for sample in samples().values()]
        paths.append(render("report", "--baseline", troubled().json, troubled().json).sarif)
        succeed("/usr/bin/jsonschema", *(f"--instance={path}" for path in paths),
                os.environ["SARIF_SCHEMA"])


class Limits(TestCase):
    def assert_within_limits(self, sarif):
        self.assertLess(len(gzip.compress(sarif.read_bytes(), 6)), 10_000_000)
        run = run_in(sarif)
        self.assertLessEqual(len(run["results"]), 25000)
        return run

    def test_ten_thousand_sites_lose_nothing(self):
        run = self.assert_within_limits(large(write_report(fresh_folder() / "a.json", 10000)))
        self.assertEqual(sum("codeFlows" in each for each in run["results"]), 10000)
        self.assertNotIn("toolExecutionNotifications", run["invocations"][0])

    def test_too_many_results_lose_the_held_leaks_first(self):
        leaks = [{"kind": "leak", "id": n, "bytes": 9, "indirect": True, "held_by": 30000,
                  "stack": [{"function": f"f{n}"}]} for n in range(30000)]
        root = {"kind": "leak", "id": 30000, "bytes": 1, "stack": []}
        run = self.assert_within_limits(large(saved([*leaks, root])))
        self.assertEqual(run["results"][-1]["level"], "error")
        self.assertIn("leaves out 5001 of the results", str(run["invocations"]))

    def test_names_that_do_not_compress_lose_stacks_first(self):
        choose = random.Random(1)
        crashes = [{"kind": "crash", "stack": [
            {"function": choose.randbytes(300).hex(), "file": "a.c", "line": 1} for _ in range(40)]}
            for _ in range(1000)]
        run = self.assert_within_limits(large(saved(crashes)))
        self.assertEqual(["codeFlows" in run["results"][n] for n in (0, 999)], [True, False])

    def test_a_deep_stack_keeps_its_innermost_steps(self):
        stack = [{"file": "a.c", "line": n + 1} for n in range(5000)]
        (result,) = run_in(large(saved([{"kind": "crash", "stack": stack}])))["results"]
        self.assertEqual((len(steps(result)) <= 1000, place(steps(result)[-1])), (True, ("a.c", 1)))
