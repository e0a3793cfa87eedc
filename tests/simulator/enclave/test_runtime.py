from harness import (CLOISTER, TESTS, TestCase, build, run, succeed)


class Runtime(TestCase):
    def test_libc(self):
        self.assert_scenarios_clean(build("simulator/enclave/libc.c", "-lm"))

    def test_libc_from_clang_without_debug_malloc(self):
        self.assert_scenarios_clean(
            build("simulator/enclave/libc.c", "-O2", "--compiler=clang", "--check=none"))

    def test_threads(self):
        for check in "heap", "none":
            self.assert_scenarios_clean(
                build("simulator/enclave/threads.c", "-O1", "-pthread", "--threads=4",
                      f"--check={check}"))

    def test_objects_that_address_the_fs_segment_directly_still_work(self):
        for source, flags in ("libc.c", []), ("threads.c", ["--threads=4"]):
            self.assert_scenarios_clean(build(f"simulator/enclave/{source}",
                                              "-mtls-direct-seg-refs", "-fstack-protector-all",
                                              *flags))

    def test_main_has_arguments_streams_and_a_status(self):
        result = run(build("simulator/enclave/program.c"), "--", "two words", "--heap",
                     input="typed\n")
        self.assertEqual(result.stdout.splitlines(), [
            "constructor", "argument [two words]", "argument [--heap]", "input typed", "atexit",
            "destructor"])
        self.assertIn("to stderr\n", result.stderr)
        self.assertEqual(result.returncode, 3)

    def test_destructors_and_the_last_flush_may_still_use_libc(self):
        for name, status, output in (("destructor_calls_exit", 7, "handler\ndestructor\n"),
                                     ("destructor_calls_atexit", 0, "handler\ndestructor\n"),
                                     ("last_flush_opens_a_stream", 0, "flushed\n")):
            result = run(build("simulator/enclave/ending.c", "--check=none"), "--", name,
                         timeout=20)
            self.assertEqual((result.returncode, result.stdout), (status, output), result.stderr)

    def test_allocator_life_cycle_is_in_order(self):
        output = succeed(CLOISTER, "run", "--heap=1M",
                         TESTS / "simulator/enclave/traced_allocator.c")
        self.assertEqual(output.splitlines(), [
            "init", "thread_init", "constructor", "thread_cleanup",
            "thread_init", "main",
            "thread_init", "thread exit function", "thread_cleanup",
            "atexit", "thread_cleanup", "cleanup"])
