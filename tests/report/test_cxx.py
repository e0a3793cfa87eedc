import json
import re

from cxx import COMPILERS, enclave, marked, native
from harness import (FINDINGS, TestCase, cloister, fresh_folder, functions, run, unless_sanitized,
                     with_report)

SOURCE = "report/names.cpp"
STRING = "std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >"
WHOLE_NAME = f"shop::shelf<std::pair<{STRING}, long> >::operator<<({STRING} const&)"


def saved(*stacks):
    path = fresh_folder() / "saved.json"
    path.write_text(json.dumps({"format": "cloister-report", "version": 1, "findings": [
        {"kind": "leak", "count": 1, "bytes": 8, "stack": stack} for stack in stacks]}))
    return path


class Names(TestCase):
    def test_text_leads_with_the_users_line_and_json_keeps_all(self):
        for compiler in COMPILERS:
            result = run("--show=all", enclave(SOURCE, compiler))
            first_lines = re.findall(
                r"allocated here\n(?: +\(\d+ frames in the C\+\+ library\)\n)? +#\d+ +(.*)",
                result.stderr)
            stocked = ("shop::shelf<...>::operator<<(std::string const&) at tests/report/%s:%d"
                       % marked(SOURCE, "stocked"))
            self.assertEqual(sorted(first_lines),
                             ["open_shop(int) at tests/report/%s:%d" % marked(SOURCE, "tea"),
                              stocked, stocked])
            self.assertNotIn("/c++/", result.stderr)
            names = [name for each in result.findings for name in functions(each["stack"])]
            self.assertIn(WHOLE_NAME, names)
            self.assertTrue(any("::push_back(" in name for name in names))
            self.assertEqual([name for name in names if name.startswith(("operator new", "_Z"))],
                             [])

    def test_every_format_is_demangled(self):
        folder = fresh_folder()
        forms = "sarif", "html", "folded", "pprof"
        run(*(f"--{form}={folder / form}" for form in forms), enclave(SOURCE))
        for form in forms:
            self.assertIn(b"open_shop(int)", (folder / form).read_bytes(), form)
        results = json.loads((folder / "sarif").read_text())["runs"][0]["results"]
        places = [each["locations"][0]["physicalLocation"]["artifactLocation"] for each in results]
        self.assertEqual({each["uri"].split("/")[-1] for each in places}, {"names.cpp"})

    def test_a_suppression_matches_either_spelling(self):
        for pattern, left in (("shop::shelf<*>::operator<<", 1), ("^_ZN4shop5shelf", 1),
                              ("_ZL9open_shopi", 0),
                              ("^open_shop(int)$", 0), ("^open_shop$", 0), ("_ZN4shop5stall", 3)):
            path = fresh_folder() / "suppressions"
            path.write_text(f"leak:{pattern}\n")
            self.assertEqual(len(run("--suppressions", path, enclave(SOURCE)).findings), left,
                             pattern)

    def test_brackets_that_are_no_template_arguments_stay(self):
        long = "some::rather_long_argument_name"
        for name, shown in ((f"bool operator< <{long}>(a, b)", "bool operator< <...>(a, b)"),
                            (f"box<{long}>::operator->() const", "box<...>::operator->() const"),
                            (f"f<(1)>(2), {long}>(int)", f"f<(1)>(2), {long}>(int)"),
                            (f"g<((1)>(2)), {long}>(box<int>)", "g<...>(box<int>)"),
                            ("name[abi:cxx11]()", "name()"), (f"cut<{long}", f"cut<{long}")):
            text = cloister("report",
                            saved([{"function": name, "file": "a.cpp", "line": 1}])).stderr
            self.assertIn(f"#0  {shown} at a.cpp:1", text)

    def test_a_stack_with_nothing_else_is_not_folded(self):
        text = cloister("report", saved([{"function": f"std::{name}()", "module": "libstdc++.so.6"}
                                         for name in "ab"])).stderr
        self.assertIn("#1  std::b()", text)

    @unless_sanitized
    def test_a_baseline_that_has_operator_new_and_bare_names_still_matches(self):
        result = with_report("exec", "--", native(SOURCE))
        self.assertEqual(result.returncode, FINDINGS)
        older = [[{"function": "operator new(unsigned long)", "module": "libstdc++.so.6",
                   "offset": 1}]
                 + [{"function": frame.get("name", frame.get("function")),
                     "file": frame.get("file"),
                     "line": frame.get("line", 0), "module": frame["module"],
                     "offset": frame["offset"]}
                    for frame in each["stack"]] for each in result.findings]
        self.assertIn("open_shop", functions(older[0]))
        self.assertEqual(cloister("exec", "--baseline", saved(*older), "--",
                                  native(SOURCE)).returncode, 0)
