"""Hosts that lie, and hosts whose own allocations and system calls fail."""
import functools
import shutil

from harness import (ROOT, TestCase, build, build_host, execute, fresh_folder, succeed,
                     unless_sanitized)


@functools.cache
def modules():
    linked = build(ROOT / "examples/modules/counter.c", "--module")
    return linked, shutil.copy(linked, fresh_folder() / "loaded.so")


def enclave(*flags):
    return build("simulator/host/wary.c", modules()[0], "-Wl,--wrap=pread", *flags)


def run_host(*words):
    return execute(*words, env={"LOADED": str(modules()[1])})


class Lies(TestCase):
    def host(self):
        return build_host("simulator/host/hostile.c",
                          "-Wl,--wrap=cl_call,--wrap=cl_offer_exception",
                          "-Wl,--wrap=cl_resolver_name_frame")

    def test_each_is_refused(self):
        for name in succeed(self.host()).split():
            with self.subTest(name):
                result = run_host(self.host(), name, enclave())
                self.assertEqual((result.returncode, result.stderr), (0, ""), result.stdout[-200:])

    def test_the_host_cannot_turn_debugging_on(self):
        for flags, use in ([], "used\n"), (["--no-debug"], "ignored\n"):
            result = run_host(self.host(), "print_whether_the_debug_record_is_used",
                              enclave(*flags))
            self.assertEqual(result.stdout, use, result.stderr)


@unless_sanitized
class Failures(TestCase):
    def check(self, what, call, least_errors):
        result = run_host(build_host("simulator/host/failing.c", "-fno-builtin"), what, enclave(),
                          call)
        self.assertEqual(result.returncode, 0, result.stderr)
        trials = result.stdout.splitlines()
        wrong = [trial for trial in trials if not trial.endswith((" error", " unharmed"))]
        self.assertEqual(wrong, [], result.stderr)
        errors = sum(trial.endswith(" error") for trial in trials)
        print(f"{what}, {call}: {errors} of {len(trials)} failures gave an error")
        self.assertGreater(errors, least_errors)

    def test_each_allocation_of_creating_loading_and_terminating(self):
        self.check("allocations", "load", 30)

    def test_each_system_call_of_creating_loading_and_terminating(self):
        self.check("system_calls", "load", 30)

    def test_each_allocation_while_a_leak_is_reported(self):
        self.check("allocations", "leak", 30)

    def test_each_system_call_while_a_leak_is_reported(self):
        self.check("system_calls", "leak", 30)

    def test_with_too_little_memory_for_symbols_a_leak_only_loses_its_names(self):
        result = run_host(build_host("simulator/host/failing.c", "-fno-builtin"), "address_space",
                          enclave(),
                          "leak")
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertRegex(result.stderr, r"(?s)#0 +\? \(wary.enclave.*#0 +leak at ")

    def test_a_thread_that_cannot_enter_still_frees_the_enclave(self):
        result = run_host(build_host("simulator/host/failing.c", "-fno-builtin"),
                          "termination_by_a_new_thread", enclave())
        self.assertEqual(result.returncode, 0, result.stderr)
