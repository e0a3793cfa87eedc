"""The command's side of --check=init: reports, children, modules and refusals."""
import json
import re

from harness import (FINDINGS, ROOT, TestCase, build, build_native, cloister, fresh_folder,
                     functions, run, succeed, with_report, CLOISTER)
from ports.memcheck.test_bytes import BYTES

BRANCH = """#include <stdio.h>
#include <stdlib.h>
void decide(void) { char *volatile block = malloc(1); if (*block) puts(""); free(block); }
"""


def origins_that_may_be_lost():
    """Memcheck 3.24 loses that of one byte that realloc has copied."""
    major, minor = re.search(r"(\d+)\.(\d+)", succeed("valgrind", "--version")).groups()
    return int((int(major), int(minor)) >= (3, 24))


def program_with(folder, main):
    (folder / "app.c").write_text(BRANCH + "#include <sys/wait.h>\n#include <unistd.h>\n" + main)
    succeed("cc", "-g", "-w", folder / "app.c", "-o", folder / "app")
    return folder / "app"


class Reports(TestCase):
    def test_every_form_a_baseline_and_suppressions(self):
        folder = fresh_folder()
        program = build_native(BYTES, "-w", "-I", ROOT / "include")
        for scenario, kind in ("uses", "uninitialised-use"), ("outputs", "uninitialised-output"):
            saved = folder / f"{scenario}.json"
            result = cloister("exec", "--check=init", "--json", saved, "--sarif", folder / "sarif",
                              "--html", folder / "page", "--", program, scenario)
            count = len(json.loads(saved.read_text())["findings"])
            self.assertEqual(result.stderr.count(f"cloister: {kind}: "), count)
            self.assertIn("they come from the frame of", result.stderr)
            results = json.loads((folder / "sarif").read_text())["runs"][0]["results"]
            self.assertEqual([each["ruleId"] for each in results], [kind] * count)
            origins = sum("origin" in each for each in json.loads(saved.read_text())["findings"])
            self.assertGreaterEqual(origins, count - origins_that_may_be_lost())
            self.assertEqual([each["stacks"][-1]["message"]["text"] for each in results]
                             .count("origin"), origins)
            self.assertEqual((folder / "page").read_text().count('"origin":['), count)
            self.assertEqual(len(with_report("report", saved).findings), count)
            self.assertEqual(cloister("exec", "--check=init", "--baseline", saved, "--", program,
                                      scenario).returncode, 0)

            for line, left in (f"{kind}:bytes.c", 0), ("overflow:bytes.c", count):
                (folder / "rules").write_text(line)
                result = with_report("report", "--suppressions", folder / "rules", saved)
                self.assertEqual(len(result.findings), left)
                self.assertEqual(f"({count} errors suppressed)" in result.stderr, not left)


class Processes(TestCase):
    def test_a_finding_outlasts_fork_and_exec(self):
        program = program_with(fresh_folder(), """int main(void) {
            if (fork()) return wait(0) < 0;
            decide();
            execl("/bin/true", "true", NULL); }""")
        found = self.only_finding(with_report("exec", "--check=init", "--", program),
                                  "uninitialised-use")
        self.assertEqual(functions(found["stack"])[:2], ["decide", "main"])

    def test_other_programs_are_checked_only_on_request(self):
        program = program_with(fresh_folder(), "int main(void) { decide(); }")
        script = "--", "sh", "-c", '"$0"; exit 3', program
        self.assertEqual(cloister("exec", "--check=init", *script).returncode, 3)
        self.assertEqual(cloister("exec", "--check=init", "--children", *script).returncode,
                         FINDINGS)

    def test_an_awkward_folder_for_scratch_files(self):
        folder = fresh_folder() / "a b%p"
        folder.mkdir()
        program = program_with(folder, "int main(void) { decide(); }")
        self.only_finding(with_report("exec", "--check=init", "--", program,
                                      env={"TMPDIR": str(folder)}), "uninitialised-use")


class Enclaves(TestCase):
    def test_a_module_that_is_loaded_twice_in_a_heap_that_grows(self):
        folder = fresh_folder()
        (folder / "plugin.c").write_text(BRANCH)
        (folder / "app.c").write_text("""#include <dlfcn.h>
            #include <stdlib.h>
            int main(int argc, char **argv) {
                for (int i = 0; i < 2; i++) {
                    void *plugin = dlopen(argv[1], RTLD_NOW);
                    free(calloc(1, 3 << 20));
                    if (i) ((void (*)(void))dlsym(plugin, "decide"))();
                    dlclose(plugin);
                } }""")
        succeed(CLOISTER, "cc", "--module", folder / "plugin.c", "-o", folder / "plugin.so")
        found = self.only_finding(
            run("--check=init", "--heap=256k:64M", folder / "app.c", "--", folder / "plugin.so"),
            "uninitialised-use")
        self.assertEqual(functions(found["stack"])[:2], ["decide", "main"])

    def test_refusals(self):
        for flag, cause in ("--check=access", "rebuild it without"), ("--check=none", "rebuild"):
            self.assert_refused(cloister("run", "--check=init", build(BYTES, "-w", flag)), cause)
        static = build_native("ports/memcheck/bytes.c", "-w", "-static", "-I", ROOT / "include")
        self.assert_refused(cloister("exec", "--check=init", "--", static), "is static")
        self.assert_refused(cloister("exec", "--check=init", "--", "./missing"), "cannot run")
        self.assert_refused(cloister("exec", "--check=init", "--", "/bin/true",
                                     env={"PATH": "/nowhere"}), "needs Valgrind")
