"""`cloister report`. The samples are what version 1 wrote, and must always load."""
import gzip
import json
import re

from harness import TESTS, TestCase, build, cloister, fresh_folder, run, succeed, with_report

SAMPLES = TESTS / "report/samples"
ENCLAVE = ("core/debugmalloc/leaks.c", "-O0")


def saved(content, name="app.log"):
    path = fresh_folder() / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def as_record(leak, enclave):
    build_id = re.search(r"Build ID: (\w+)", succeed("readelf", "-n", enclave))[1]
    offsets = [f"{frame['offset']:x}" for frame in leak["stack"] if "inlined" not in frame]
    return (f"cloister/1 finding kind=leak count={leak['count']} bytes={leak['bytes']} reachable=0 "
            f"stack={','.join(offsets)} build-id={build_id} end")


class Logs(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.enclave = build(*ENCLAVE)
        cls.findings = [{key: leak[key] for key in ("kind", "count", "bytes", "reachable", "stack")}
                        for leak in run(cls.enclave, "--", "two_sites").findings]
        cls.records = [as_record(leak, cls.enclave) for leak in cls.findings]

    def report(self, content, *options):
        return with_report("report", saved(content), "--enclave", self.enclave, *options)

    def test_a_log_gives_the_same_findings_as_the_simulator(self):
        plain = "\n".join(self.records)
        for content in (plain, plain.encode("utf-16"), " ".join(self.records),
                        plain.replace("/", "\\/"), "job /ci/cloister/1 began\n" + plain,
                        "".join(f"\x1b[32m[12:00:01.5]\x1b[0m {line}\r\n\0noise\r\n"
                                for line in reversed(self.records)).encode() + b"\xff\xfe\n",
                        "".join(json.dumps({"log": line + "\n"}) + "\n" for line in self.records)):
            result = self.report(content)
            self.assertEqual((result.returncode, result.findings), (23, self.findings))

    def test_another_binary_is_refused_by_name(self):
        other = build("simulator/enclave/program.c")
        log = saved(self.records[0])
        self.assert_refused(cloister("report", log, "--enclave", other), str(other), "build ID")
        self.assert_refused(cloister("report", log, "--enclave", "README.md"), "README.md", "ELF")
        self.assert_refused(cloister("report", log, "--enclave", "gone"), "gone")

    def test_without_the_binary_there_are_offsets_and_advice(self):
        result = with_report("report", "-", input=self.records[0])
        self.assertEqual(result.findings[0]["stack"][0]["offset"],
                         self.findings[0]["stack"][0]["offset"])
        self.assertIn("give --enclave", result.stderr)

    def test_a_record_that_is_cut_short_is_named_and_the_rest_are_kept(self):
        result = self.report(f"start\n{self.records[0][:70]}{self.records[1]}\n")
        self.assertEqual((result.findings, result.report["incomplete"]), (self.findings[1:], True))
        self.assertIn("line 2", result.stderr)
        self.assert_refused(self.report(self.records[0][:70]), "line 1")

    def test_a_compressed_log_is_refused(self):
        self.assert_refused(self.report(gzip.compress(self.records[0].encode())), "compressed")

    def test_a_log_with_no_records(self):
        result = self.report("all is well\n")
        self.assert_clean(result)
        self.assertIn("no records", result.stderr)

    def test_suppressions_apply(self):
        result = self.report("\n".join(self.records), "--suppressions", saved("leak:folded"))
        self.assertEqual(result.findings, self.findings[1:])


class Samples(TestCase):
    def test_version_1_report_loads_whole(self):
        result = with_report("report", SAMPLES / "report-1.json")
        self.assertEqual(result.report, json.loads((SAMPLES / "report-1.json").read_text()))
        self.assertIn("cloister: double-free: a block of 5 bytes was freed again", result.stderr)

    def test_version_1_log_loads_whole(self):
        result = with_report("report", SAMPLES / "log-1.txt")
        self.assertEqual([(finding["kind"], finding["bytes"]) for finding in result.findings],
                         [("double-free", 5), ("leak", 7), ("leak", 9)])
        self.assertEqual(result.report["out_of_memory"]["live_bytes"], 16)
        self.assertNotIn("incomplete", result.report)

    def test_files_that_are_no_report(self):
        for content, cause in (('{"a": 1}', "not a report"), ('{"format": ', "line 1"), (
                '{"format": "cloister-report", "version": 2, "findings": []}', "newer"), (
                '{"format": "cloister-report", "version": 1, "findings": [3]}', "damaged")):
            self.assert_refused(cloister("report", saved(content, "x.json")), cause)
        self.assert_refused(cloister("report", "gone.log"), "gone.log")


class OtherRules(TestCase):
    def test_findings_that_an_earlier_release_kept_apart_stay_apart(self):
        report = json.loads((SAMPLES / "report-1.json").read_text())
        report["findings"] = [
            {"kind": "overflow", "count": 1, "access": {"kind": "read", "size": 1},
             "stack": [{"module": "libm.so.6", "file": "s_modf.c", "line": line},
                       {"module": "app", "file": "app.c", "line": 7}]} for line in (20, 30)]
        result = with_report("report", saved(json.dumps(report), "old.json"))
        self.assertEqual([each["stack"][0]["line"] for each in result.findings], [20, 30])
