"""What every engine must answer, in an enclave and in an ordinary program."""
import functools
import re
import shlex

from harness import (BUILD, FINDINGS, TESTS, build, build_native, functions, line_of, run, succeed,
                     with_report)


@functools.cache
def package(name, *queries):
    return shlex.split(succeed("pkg-config", *(queries or ["--cflags", "--libs"]), name,
                               env={"PKG_CONFIG_PATH": str(BUILD / "lib/pkgconfig")}))


def expectations(source):
    """For each scenario, the kind and line of each finding that its comments name."""
    expected = {}
    for number, line in enumerate((TESTS / source).read_text().splitlines(), 1):
        if name := re.match(r"SCENARIO\((\w+)\)", line):
            current = expected[name[1]] = []
        if finds := re.search(r'/\* finds ([\w-]+)(?: at "(.*)")? \*/', line):
            current.append((finds[1], line_of(source, f"/* {finds[2]} */") if finds[2] else number))
        elif finds := re.search(r"/\* finds ([\w-]+) in generated code", line):
            current.append((finds[1], None))
    return expected


def line_in(stack):
    """musl's wide routines are plain loops, so the binary engine finds their bugs inside them."""
    is_wide = re.match("wcs", stack[0].get("function", "")) and "line" not in stack[0]
    return stack[1 if is_wide else 0].get("line")


class InEnclave:
    build_flags = run_flags = ()

    def scenario(self, source, name):
        return run(*self.run_flags, build(source, "-w", *self.build_flags), "--", name, timeout=90)


class InProgram:
    build_flags = run_flags = ()
    compiler = "gcc"

    def scenario(self, source, name):
        program = build_native(source, "-w", *self.build_flags, compiler=self.compiler)
        return with_report("exec", *self.run_flags, "--", program, name, timeout=90)

    def test_signals_threads_and_views(self):
        self.check_file("core/permcheck/process.c")


class Answers:
    def check_file(self, source, left_out=()):
        """Returns the first finding of each scenario."""
        first = {}
        for name, expected in expectations(source).items():
            if name in left_out:
                continue
            with self.subTest(name):
                result = self.scenario(source, name)
                self.assertEqual(result.returncode, FINDINGS if expected else 0, result.stderr)
                found = [(each["kind"], line_in(each["stack"])) for each in result.findings]
                self.assertEqual(sorted(found), sorted(expected), result.stderr)
                first[name] = result.findings[0] if expected else None
        return first

    def test_maps(self):
        self.assertGreater(len(self.check_file("core/permcheck/maps.c")), 3)

    def test_rules(self):
        found = self.check_file("core/permcheck/rules.c")
        write = found["read_only"]
        self.assertEqual([write["access"][key] for key in ("kind", "size", "map", "state")],
                         ["write", 1, 2, 1])
        self.assertEqual(write["access"]["address"] % 64, 13)
        self.assertEqual(write["set"][0]["line"], line_of("core/permcheck/rules.c", "the mark"))
        self.assertEqual(functions(found["generated_code_is_named"]["stack"])[1], 'jit "<f>" é')

    def test_room(self):
        found = self.check_file("core/permcheck/room.c")
        self.assertIn("offset 300000, past the end of a block of 5000",
                      found["a_far_miss"]["detail"])
        self.assertIn("freed", found["a_use_long_after_the_free"])

    def test_heap(self):
        use = self.check_file("core/permcheck/heap.c")["read_after_free"]
        for stack, marker in ("allocated", "the allocation"), ("freed", "the free"):
            self.assertIn(line_of("core/permcheck/heap.c", marker),
                          [frame.get("line") for frame in use[stack][:3]])
        self.assertIn("offset 8 in a freed block of 40 bytes", use["detail"])
