"""An enclave that is started by its own name, and the build systems that rely on that."""
import json
import shutil

from harness import (BUILD, CLOISTER, FINDINGS, TestCase, execute, fresh_folder, succeed,
                     unless_sanitized)

PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
int main(int argc, char **argv)
{
    struct rlimit heap;
    getrlimit(RLIMIT_DATA, &heap);
    for (int i = 0; i < argc; i++)
        printf("[%s]", argv[i]);
    printf(" %c %d", getchar(), (int)(heap.rlim_cur >> 20));
    if (argc > 1 && !strcmp(argv[1], "leak"))
        return !strdup("lost");
    if (argc > 1 && !strcmp(argv[1], "grow")) {
        void *block = malloc(8 << 20);
        int failed = !block;
        free(block);
        free(malloc((size_t)argc << 60));
        return argc > 2 ? 0 : failed;
    }
    return argc - 1;
}
"""

# The first probe leaks, as many do. The second must fail.
PROJECT = {
    "size.c": "#include <stdlib.h>\nvoid *make(void) { return malloc(LONG_SIZE); }\n",
    "good.c": "#include <stdlib.h>\nvoid *make(void);\nint main(void) { free(make()); }\n",
    "leaky.c": "void *make(void);\nint main(void) { return !make(); }\n",
    "configure.ac": """
AC_INIT([sample], [1])
AM_INIT_AUTOMAKE([foreign])
AC_PROG_CC
AC_PROG_RANLIB
AC_CHECK_SIZEOF([long])
AC_DEFINE_UNQUOTED([LONG_SIZE], [$ac_cv_sizeof_long])
AC_RUN_IFELSE([AC_LANG_PROGRAM([#include <stdlib.h>], [void *volatile p = malloc(9); return !p;])],
              [], [AC_MSG_ERROR([a probe failed])])
AC_RUN_IFELSE([AC_LANG_PROGRAM([], [return 3;])], [AC_MSG_ERROR([a probe passed])])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
""",
    "Makefile.am": "noinst_LIBRARIES = libsize.a\nlibsize_a_SOURCES = size.c\nLDADD = libsize.a\n"
                   "check_PROGRAMS = good leaky\nTESTS = good leaky\nXFAIL_TESTS = leaky\n",
    "CMakeLists.txt": """
        cmake_minimum_required(VERSION 3.18)
        project(sample C)
        include(CheckCSourceRuns)
        check_c_source_runs("#include <stdlib.h>
                             int main(void) { void *volatile p = malloc(9); return !p; }" RUNS)
        check_c_source_runs("int main(void) { return 3; }" WRONG)
        if(NOT RUNS OR WRONG)
            message(FATAL_ERROR "the probes went wrong")
        endif()
        add_library(size size.c)
        target_compile_definitions(size PRIVATE LONG_SIZE=${CMAKE_SIZEOF_VOID_P})
        enable_testing()
        foreach(name good leaky)
            add_executable(${name} ${name}.c)
            target_link_libraries(${name} size)
            add_test(${name} ${name})
        endforeach()
    """}


class SelfStart(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = fresh_folder()
        succeed(CLOISTER, "cc", "-xc", "-", "-o", cls.folder / "the app.c", input=PROGRAM)

    def start(self, *arguments, options="", name="./the app.c"):
        return execute(name, *arguments, cwd=self.folder, input="x",
                       env={"CLOISTER_OPTIONS": options, "PATH": "/nowhere"})

    def test_it_is_silent_and_has_its_name_arguments_input_and_status(self):
        result = self.start("--heap", "", "@a b", "--")
        self.assertEqual((result.returncode, result.stdout, result.stderr),
                         (4, "[./the app.c][--heap][][@a b][--] x 64", ""))

    def test_a_finding_is_reported(self):
        result = self.start("leak")
        self.assertEqual(result.returncode, FINDINGS)
        self.assertIn("leak: 5 bytes", result.stderr)

    def test_options_come_from_the_environment(self):
        result = self.start("leak", options="--heap 2M\t--json 'a report.json' --show=1")
        self.assertTrue(result.stdout.endswith(" 2"))
        self.assertEqual(len(json.loads((self.folder / "a report.json").read_text())["findings"]),
                         1)
        self.assertEqual(self.start("leak", options="--check=none").returncode, 0)

    @unless_sanitized
    def test_under_the_binary_engine(self):
        result = execute("./the app.c", cwd=self.folder, input="x",
                         env={"CLOISTER_OPTIONS": "--check=binary"})
        self.assertEqual((result.stdout, result.stderr), ("[./the app.c] x 64", ""))

    def test_bad_options_name_the_variable(self):
        for options, cause in ("--heap", "needs a value"), ("-O2", "'-O2'"), ("--hep=1M", "--hep"):
            self.assert_refused(self.start(options=options), "CLOISTER_OPTIONS: ", cause)

    def test_a_failure_after_the_heap_ran_out_is_explained(self):
        for check in "none", "heap":
            result = self.start("grow", options=f"--heap 1M --check={check}")
            self.assertEqual(result.returncode, 1)
            self.assertRegex(result.stderr, "heap of 1 MiB ran out.* 8 MiB.*--heap.*cloister size")

    def test_but_not_if_the_program_copes_or_the_failure_was_asked_for(self):
        self.assertEqual(self.start("grow", "cope", options="--heap 1M").stderr, "")
        result = self.start("grow", options="--fail-alloc 1")
        self.assertEqual((result.returncode, result.stderr), (1, ""))

    def test_once_the_command_has_moved_it_is_looked_for_on_the_path(self):
        prefix = fresh_folder() / 'odd "name\\'
        (prefix / "bin").mkdir(parents=True)
        shutil.copy(CLOISTER, prefix / "bin")
        for name in "lib", "include":
            (prefix / name).symlink_to(BUILD / name)
        succeed(prefix / "bin/cloister", "cc", "-xc", "-", "-o", self.folder / "app", input=PROGRAM)
        self.assertEqual(self.start(name="./app").returncode, 0)
        shutil.rmtree(prefix)
        self.assert_refused(self.start(name="./app"), "needs the `cloister` command")
        succeed(self.folder / "app", env={"PATH": f"/nowhere::{CLOISTER.parent}"})

    def test_an_enclave_from_cloister_add_enclave(self):
        result = execute(BUILD / "tests/calls-direct.enclave", env={"PATH": "/nowhere"})
        self.assert_refused(result, "has no main function")


class BuildSystems(TestCase):
    def setUp(self):
        self.folder = fresh_folder()
        for name, content in PROJECT.items():
            (self.folder / name).write_text(content)

    def test_configure_and_make_check(self):
        result = self.assert_commands_work(
            'autoreconf -i; CC="cloister cc" ./configure && make check', self.folder)
        self.assertIn("cross compiling... no", result.stdout)
        self.assertRegex(result.stdout, "PASS: good\n(.*\n)*XFAIL: leaky")
        self.assertIn("leak: 8 bytes", (self.folder / "leaky.log").read_text())

    def test_cmake_and_ctest(self):
        self.assert_commands_work('CC="cloister cc" cmake -B out; cmake --build out', self.folder)
        result = execute("ctest", "--output-on-failure", cwd=self.folder / "out")
        self.assertRegex(result.stdout, r"good \.+ +Passed")
        self.assertRegex(result.stdout, r"leaky \.+\*\*\*Failed.*\n.*leak: 8 bytes")
