import errno
import re

from harness import (BUILD, FINDINGS, ROOT, TestCase, build, build_native, execute, fresh_folder,
                     run, succeed)

INCLUDES = ("-D_GNU_SOURCE", f"-I{ROOT}/include", f"-I{ROOT}/include/cloister-compat")


class OnTheModel(TestCase):
    def test_calls(self):
        for flags in ["-O2"], ["--compiler=clang", "--heap=1M:64M"]:
            self.assert_scenarios_clean(build("core/emm/calls.c", *flags))

    def test_faults(self):
        for flags in ["-O2"], ["--compiler=clang", "--heap=1M:64M", "-mtls-direct-seg-refs"]:
            self.assert_scenarios_clean(build("core/emm/faults.c", "--threads=6", *flags))

    def test_random_calls_match_the_reference(self):
        self.assert_scenarios_clean(build("core/emm/random.c", "-O2"), "3000")


class BadHost(TestCase):
    def scenario(self, *words):
        return run(build("core/emm/bad_host.c"), "--", *words)

    def each_ocall(self, error):
        count = int(self.scenario("count_ocalls").stdout)
        self.assertGreater(count, 15)
        return [self.scenario("fail_one_ocall", nth, error) for nth in range(1, count + 1)]

    def test_each_ocall_fails_in_turn(self):
        for error in errno.EIO, errno.ENOMEM:
            for result in self.each_ocall(error):
                self.assert_clean(result)
                self.assertEqual(result.stdout, "failed\n")

    def test_each_ocall_fails_as_if_part_way(self):
        for error in errno.EFAULT, errno.EINVAL:
            for result in self.each_ocall(error):
                self.assertEqual((result.returncode, result.stdout), (0, "failed\n"), result.stderr)

    def test_each_ocall_lies_in_turn(self):
        outcomes = set()
        for result in self.each_ocall(0):
            if result.returncode == FINDINGS:
                self.assertEqual(self.only_finding(result, "crash")["detail"], "abort was called")
                self.assertRegex(result.stderr, r"SGX2 model: E\w+ on page 0x\w+ \(.*\): #PF")
            else:
                self.assert_clean(result)
            outcomes.add(result.stdout.strip() or "aborted")
        self.assertLessEqual({"failed", "aborted"}, outcomes)

    def test_other_misbehaviour(self):
        for name in ("lie_about_restricting_never_gives_write_and_execute",
                     "swapped_page_is_never_accepted_again",
                     "a_trim_that_stopped_part_way_can_be_finished",
                     "failed_ocall_for_records_gives_enomem"):
            with self.subTest(name):
                self.assert_clean(self.scenario(name))

    def test_a_bad_tcs_is_explained_once(self):
        for name, status, words in (("of_zeros_is_made", 0, "NSSA of 0"),
                                    ("with_reserved_bytes_is_refused", FINDINGS, "reserved bytes")):
            result = self.scenario(f"a_tcs_{name}")
            self.assertEqual((result.returncode, result.stderr.count(words)), (status, 1),
                             result.stderr)

    def test_touching_a_swapped_page_is_a_crash(self):
        result = self.scenario("touch_a_swapped_page")
        self.assertIn("the page is regular rw-, pending",
                      self.only_finding(result, "crash")["detail"])
        self.assertEqual(result.stdout, "")

    def test_running_out_of_kernel_mappings(self):
        self.assert_clean(self.scenario("running_out_of_kernel_mappings_gives_enomem"))
        leak = self.only_finding(self.scenario("sparse_touches_outlast_the_kernels_mappings"),
                                 "leak")
        self.assertIn("line", leak["stack"][0])


class Alone(TestCase):
    def run_all(self, program, steps):
        for name in succeed(program).split():
            with self.subTest(name):
                result = execute(program, name, steps, timeout=100)
                self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_in_an_ordinary_process(self):
        self.run_all(build_native("core/emm/bare.c", "-O2", *INCLUDES,
                                  BUILD / "lib/libcloister-emm.a"), 3000)

    def test_as_intels_runtime_uses_it(self):
        self.run_all(build_native("core/emm/intel_runtime.c", "-O2", "-Wl,-z,now", *INCLUDES,
                                  BUILD / "lib/libcloister-emm.a"), 0)

    def test_intels_runtime_may_define_the_same_names_before_or_after(self):
        folder = fresh_folder()
        (folder / "se_cdefs.h").write_text("typedef struct _sec_info_t { long all; } sec_info_t;\n"
                                           "#define EXCEPTION_CONTINUE_SEARCH 0\n"
                                           "#define EXCEPTION_CONTINUE_EXECUTION -1\n")
        ours = ["sgx_mm.h", "emm_private.h", "sgx_mm_rt_abstraction.h"]
        for names in ["se_cdefs.h", *ours], [*ours, "se_cdefs.h"]:
            (folder / "uses.c").write_text("".join(f"#include <{name}>\n" for name in names) +
                                           "int f(void) { return mm_commit(0, 0); }\n")
            for language in "c", "c++":
                succeed("cc", "-Werror", "-fsyntax-only", "-x", language, "-I", folder, *INCLUDES,
                        folder / "uses.c")

    def test_under_thread_sanitizer(self):
        sources = [path for path in (ROOT / "src/core/emm").glob("*.c") if path.name != "enclu.c"]
        self.run_all(build_native("core/emm/bare.c", "-O1", "-fsanitize=thread", f"-I{ROOT}/src",
                                  *INCLUDES, *sources), 100)

    def test_library_needs_only_what_the_runtime_supplies(self):
        listing = succeed("nm", BUILD / "lib/libcloister-emm.a")
        needed = set(re.findall(r" U (\w+)", listing)) - set(re.findall(r" [TBD] (\w+)", listing))
        allowed = (r"mem\w+|abort|do_e\w+|_GLOBAL_OFFSET_TABLE_|sgx_mm_(\w+_ocall|\w+_pfhandler|"
                   r"is_within_enclave|mutex_\w+)")
        self.assertIn("do_eaccept", needed)
        self.assertEqual([name for name in needed if not re.fullmatch(allowed, name)], [])
