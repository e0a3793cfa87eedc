"""What `cloister report` does at each limit on its input, under caps on memory and time."""
import os
import re
import resource
import subprocess

from harness import FINDINGS, TestCase, cloister, fresh_folder, succeed, with_report
from report.samples import saved

MIB = 1 << 20
LEAK = "cloister/1 finding kind=leak count=1 bytes=8"


def caps(mebibytes=256):
    def apply():
        resource.setrlimit(resource.RLIMIT_AS, (mebibytes * MIB,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (20,) * 2)
    return {"preexec_fn": apply, "timeout": 120}


def report(*words, mebibytes=256, **options):
    return with_report("report", *words, **caps(mebibytes), **options)


def file_of(content, size=None):
    path = fresh_folder() / "input"
    path.write_text(content)
    if size:
        os.truncate(path, size)
    return path


def leak(*frames, **more):
    return {"kind": "leak", "count": 1, "bytes": 8, "stack": list(frames), **more}


def program():
    """Its source, its `module` record less the path, and the address of its one function."""
    source = fresh_folder() / "app.c"
    source.write_text("const char bulk[1 << 20] = {1};\nint main(void) { return 0; }\n")
    path = source.with_suffix("")
    succeed("cc", "-g", "-Wl,--build-id", source, "-o", path)
    build_id = re.search(r"Build ID: (\w+)", succeed("readelf", "-n", path))[1]
    address = re.search(r"(\w+) T main", succeed("nm", path))[1]
    return source, f"cloister/1 module build-id={build_id}", address


class Sizes(TestCase):
    def test_a_file_past_its_limit_is_refused_unread(self):
        for option, size, limit in (([], 1024, "1 GiB"), (["--baseline"], 1024, "1 GiB"),
                                    (["--suppressions"], 16, "16 MiB")):
            path = file_of("", size * MIB + 1)
            self.assert_refused(report(*option, path, saved([])), str(path), f"limit of {limit}")

    def test_a_suppression_file_at_its_limit_is_read_to_its_end(self):
        path = file_of("\nleak:load".rjust(16 * MIB, "#"))
        self.assert_clean(report("--suppressions", path, saved([leak({"function": "load"})])))

    def test_endless_input_is_refused_within_the_memory_of_its_limit(self):
        self.assert_refused(report("/dev/zero", mebibytes=1200), "/dev/zero", "limit of 1 GiB")
        with subprocess.Popen(["yes", "leak:a"], stdout=subprocess.PIPE) as writer:
            self.assert_refused(report("--suppressions", "/dev/stdin", saved([]),
                                       stdin=writer.stdout), "/dev/stdin", "limit of 16 MiB")

    def test_input_that_does_not_fit_in_memory_is_named(self):
        for path in "/dev/zero", saved([], more=[{}] * 2_000_000):
            self.assert_refused(report(path, mebibytes=128), f"cannot read {path}", "memory")

    def test_response_files_share_one_limit(self):
        path = fresh_folder() / "arguments"
        path.write_text(f"@{path}".ljust(MIB))
        for name in path, "/dev/zero":
            self.assert_refused(cloister("cc", f"@{name}", **caps()), str(name), "limit of 64 MiB")


class SavedReports(TestCase):
    def test_nesting(self):
        def nested(levels):
            return file_of(saved([], more="here").read_text().replace(
                '"here"', "[" * (levels - 1) + "]" * (levels - 1)))

        self.assert_clean(report(nested(64)))
        for path in nested(65), nested(1_000_000):
            self.assert_refused(report(path), str(path), "nested", "limit of 64 levels")

    def test_frames_in_a_stack(self):
        frames = [{"offset": 1}] * 16384
        self.assertEqual(report(saved([leak(*frames)])).findings[0]["stack"], frames)
        deeper = frames + frames[:1]
        for path in (saved([leak(*deeper)]), saved([leak(when_failing=deeper)]),
                     saved([], profile={"sites": [leak(*deeper)]})):
            self.assert_refused(report(path), str(path), "stack", "limit of 16384 frames")

    def test_quoted_lines(self):
        def quoting(line):
            return saved([leak({"file": "a.c", "line": 1})], sources={"a.c": {"lines": {1: line}}})

        self.assertIn("x" * 16384, report(quoting("x" * 16384)).stderr)
        path = quoting("x" * 16385)
        self.assert_refused(report(path), str(path), "source line", "limit of 16384 bytes")

    def test_a_name_may_be_of_any_length(self):
        frame = {"function": "f" * MIB, "file": "/a" * MIB}
        sarif = fresh_folder() / "report.sarif"
        result = report("--sarif", sarif, saved([leak(frame)]))
        self.assertEqual((result.returncode, result.findings), (FINDINGS, [leak(frame)]))


class Logs(TestCase):
    def test_a_line_of_other_output_costs_only_its_own_size(self):
        path = file_of("", 150 * MIB)
        with path.open("a") as log:
            log.write(f"{LEAK} end")
        result = report(path)
        self.assertEqual((result.returncode, result.findings), (FINDINGS, [leak()]))

    def test_a_record_past_a_limit_is_named_and_left_out(self):
        module = "cloister/1 module build-id=1 path="
        for most, more, limit in ((f"{LEAK} stack=1" + ",1" * 63, ",1", "64 frames"),
                                  (LEAK + " later=1" * 29, " later=1", "32 fields"),
                                  (module + "/a" * 2048, "a", "4096 bytes"),
                                  (module + "a" * 255, "a", "4096 bytes, or 255")):
            self.assertNotIn("incomplete", report(file_of(f"{most} end")).report)
            path = file_of(f"\n{most}{more} end")
            self.assert_refused(report(path), f"{path}, line 2", f"limit of {limit}")
            result = report(file_of(f"{most}{more} end\n{LEAK} end"))
            self.assertEqual((result.findings, result.report["incomplete"]), ([leak()], True))

    def test_modules(self):
        result = report(file_of("".join(f"cloister/1 module build-id={number} end\n"
                                        for number in range(65535))))
        self.assertRegex(result.stderr, "line 65535: .* modules than the limit of 65534; 1 such")
        self.assertTrue(result.report["incomplete"])

    def test_one_file_under_many_paths_is_held_once(self):
        source, module, address = program()
        lines = []
        for number in range(1000):
            link = source.parent / f"app{number}"
            link.symlink_to("app")
            lines += [f"{module} path={link} end", f"{LEAK} stack={address} end"]
        findings = report(file_of("\n".join(lines))).findings
        self.assertEqual([(each["stack"][0]["module"], each["stack"][0]["function"])
                          for each in findings], [(f"app{n}", "main") for n in range(1000)])

    def test_only_a_regular_source_within_the_limit_is_quoted(self):
        source, module, address = program()
        log = file_of(f"{module} path={source.with_suffix('')} end {LEAK} stack={address} end")
        listing = saved([], sources={str(source): {"lines": {}}})

        def quotes():
            results = report(log), report(listing, log)
            self.assertEqual([result.returncode for result in results], [FINDINGS] * 2)
            return ["int main" in result.stderr for result in results]

        os.truncate(source, 64 * MIB)
        self.assertEqual(quotes(), [True, True])
        os.truncate(source, 64 * MIB + 1)
        self.assertEqual(quotes(), [False, False])
        for replace in os.mkfifo, lambda path: path.symlink_to("/dev/zero"):
            source.unlink()
            replace(source)
            self.assertEqual(quotes(), [False, False])


class Suppressions(TestCase):
    def names_left(self, patterns, names):
        result = report("--suppressions", file_of("".join(f"leak:{each}\n" for each in patterns)),
                        saved([leak({"function": name}) for name in names]))
        self.assertEqual(result.returncode, FINDINGS, result.stderr)
        return [finding["stack"][0]["function"] for finding in result.findings]

    def test_many_rules_meet_many_leaks(self):
        names = [f"a_namespace_that_all_share::load_{number}()" for number in range(40_000)]
        for rule in "{}", "^a_namespace_that_all_share*{}$":
            rules = [rule.format(name.split("::")[1]) for name in names[1:]]
            rules += ["load*x"] * 40_000
            self.assertEqual(self.names_left(rules, names), names[:1])

    def test_many_stars_meet_a_long_name(self):
        name = "a" * 2 * MIB
        for pattern in "*" * 4 * MIB + "b", "a*" * MIB + "b", "^" + "a" * MIB + "b":
            self.assertEqual(self.names_left([pattern], [name, "a" * MIB + "b"]), [name])
