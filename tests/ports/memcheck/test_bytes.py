"""--check=init in an enclave and in an ordinary program."""
import re

from harness import (FINDINGS, ROOT, TESTS, TestCase, build, build_native, functions, line_of, run,
                     with_report)

BYTES = "ports/memcheck/bytes.c"
OBJECTS = "ports/memcheck/objects.cpp"


def own_line(stack, source):
    return next(each["line"] for each in stack if source.endswith(each.get("file", "?")[-9:]))


def marked(source, kind):
    lines = (TESTS / source).read_text().splitlines()
    return [(kind, number) for number, line in enumerate(lines, 1) if f"finds {kind} " in line]


def standard(source):
    return ["-std=c++17"] if source == OBJECTS else []


def parts(finding):
    return [(each["offset"], each["size"], each.get("structure"), each.get("after"))
            for each in finding["unwritten"]]


class Answers:
    def found(self, source, name, *kinds):
        result = self.scenario(source, name)
        self.assertEqual(result.returncode, FINDINGS, result.stderr)
        by_place = [((each["kind"], own_line(each["stack"], source)), each)
                    for each in result.findings]
        self.assertCountEqual([place for place, _ in by_place],
                              [place for kind in kinds for place in marked(source, kind)],
                              result.stderr)
        return {line: each for (_, line), each in by_place}

    def test_uses(self):
        found = self.found(BYTES, "uses", "uninitialised-use")
        local, address = list(found.values())[:2]
        self.assertEqual((local["storage"], functions(local["origin"])), ("stack", ["use_a_local"]))
        self.assertEqual((address["storage"], address["origin"][0]["line"]),
                         ("heap", line_of(BYTES, "the allocation")))
        self.assertIn("decides an address", address["detail"])

    def test_outputs(self):
        found = self.found(BYTES, "outputs", "uninitialised-output")
        for marker, expected in (
                ("padded", [(1, 7, "reply", "ok")]), ("bits", [(0, 4, "flags", "level")]),
                ("half", [(40, 24, None, None)]),
                ("open", [(1, 7, "packet", "tag"), (17, 12, None, None)]),
                ("nested", [(6, 2, "<unnamed>", "length"), (14, 2, "<unnamed>", "length"),
                            (16, 4, None, None), (21, 3, "message", "last")])):
            self.assertEqual(parts(found[line_of(BYTES, f"/* {marker} */")]), expected)
        self.assertRegex(found[line_of(BYTES, "/* padded */")]["detail"],
                         re.escape("write: bytes 1 to 7 (padding of 'reply', after 'ok'), of 16"))

    def test_correct_code(self):
        self.assert_clean(self.scenario(BYTES, "correct_code"))


class InCxx:
    def test_cxx(self):
        found = self.found(OBJECTS, "bugs", "uninitialised-use", "uninitialised-output")
        self.assertEqual(parts(found[max(found)]),
                         [(2, 6, "entry", "key"), (18, 6, "entry", "key")])
        self.assert_clean(self.scenario(OBJECTS, "correct_code"))

    def test_debug_malloc_still_works(self):
        result = self.scenario(BYTES, "debug_malloc_still_works")
        self.assertEqual([(each["kind"], each["bytes"]) for each in result.findings],
                         [("overflow", 8), ("leak", 33)], result.stderr)

    def test_blocks_that_are_used_again(self):
        result = self.scenario(BYTES, "reused_blocks")
        found = {each["kind"]: each for each in result.findings}
        self.assertEqual(set(found), {"uninitialised-use", "overflow", "double-free",
                                      "use-after-free"}, result.stderr)
        self.assertEqual({own_line(each["origin"], BYTES) for each in result.findings
                          if "origin" in each}, {line_of(BYTES, "the reuse")})
        self.assertEqual(own_line(found["overflow"]["allocated"], BYTES),
                         line_of(BYTES, "the reuse"))


class InEnclave(Answers, InCxx, TestCase):
    flags = ["-O0"]

    def scenario(self, source, name):
        return run("--check=init", build(source, "-w", *self.flags, *standard(source)), "--", name)


class OptimisedInEnclave(Answers, TestCase):
    flags = ["-O2", "--compiler=clang"]
    scenario = InEnclave.scenario


class InProgram(Answers, InCxx, TestCase):
    flags, compilers = ["-O2"], ("gcc", "g++")

    def scenario(self, source, name):
        program = build_native(source, "-w", "-I", ROOT / "include", *self.flags,
                               *standard(source),
                               compiler=self.compilers[source == OBJECTS])
        return with_report("exec", "--check=init", "--", program, name)


class InClangsProgram(Answers, TestCase):
    flags, compilers = ["-O0"], ("clang", "clang++")
    scenario = InProgram.scenario
