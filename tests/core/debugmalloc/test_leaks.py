from harness import TestCase, build, functions, line_of, run

SOURCE = "core/debugmalloc/leaks.c"


class Leaks(TestCase):
    flags = ("-O0",)

    def scenario(self, name, *options):
        return run(build(SOURCE, *self.flags), *options, "--", name)

    def test_leaks_are_grouped_by_site_and_largest_first(self):
        large, small = self.scenario("two_sites").findings
        self.assertEqual((large["kind"], large["count"], large["bytes"]), ("leak", 3, 12288))
        self.assertEqual((small["count"], small["bytes"]), (1, 10))
        stack = large["stack"]
        self.assertEqual(functions(stack), ["leaf", "folded", "with_alloca", "two_sites", "main"])
        self.assertEqual(stack[0]["line"], line_of(SOURCE, "the allocation"))
        self.assertEqual(stack[1]["line"], line_of(SOURCE, "the inlined call"))
        self.assertEqual((stack[0]["file"], stack[0]["module"]),
                         ("tests/" + SOURCE, "leaks.enclave"))

    def test_stack_passes_through_libc(self):
        names = functions(self.only_finding(self.scenario("through_libc"), "leak")["stack"])
        self.assertEqual(names[:3], ["vasprintf", "asprintf", "compare"])
        self.assertEqual(names[-2:], ["through_libc", "main"])

    def test_every_allocation_function_is_seen(self):
        sizes = [leak["bytes"] for leak in self.scenario("every_function").findings]
        self.assertEqual(sizes, [32, 16, 8, 4, 2, 1, 0])

    def test_an_unclosed_stream_is_the_users_leak(self):
        names = functions(self.only_finding(self.scenario("unclosed_stream"), "leak")["stack"])
        self.assertEqual(names, ["fdopen", "fopen", "unclosed_stream", "main"])

    def test_leak_on_a_thread(self):
        leak = self.only_finding(self.scenario("on_a_thread"), "leak")
        self.assertEqual(functions(leak["stack"]), ["leaf", "leak_on_thread"])

    def test_block_freed_at_exit_is_no_leak(self):
        self.assert_clean(self.scenario("freed_at_exit"))

    def test_ignored_block_is_no_leak(self):
        self.assertEqual(self.only_finding(self.scenario("ignored"), "leak")["bytes"], 2)

    def test_lost_leaks_come_first_and_each_kind_is_largest_first(self):
        result = self.scenario("lost_and_reachable")
        self.assertEqual([(leak["reachable"], leak["bytes"]) for leak in result.findings],
                         [(False, 200), (False, 8), (True, 6600000), (True, 24000)])
        self.assertIn("200 bytes in 2 blocks, lost", result.stderr)
        self.assertIn("24000 bytes in 1 block, still reachable", result.stderr)

    def test_a_local_of_exits_caller_keeps_a_block_reachable(self):
        self.assertTrue(self.only_finding(self.scenario("exit_with_a_local"), "leak")["reachable"])

    def test_stacks_have_32_frames_unless_told_otherwise(self):
        for options, depth in ((), 32), (("--frames=3",), 3), (("--frames=64",), 64):
            leak = self.only_finding(self.scenario("deep_stack", *options), "leak")
            self.assertEqual(len(leak["stack"]), depth)

    def test_check_none_finds_nothing_and_says_so(self):
        for result in (run(build(SOURCE, "--check=none"), "--", "two_sites"),
                       self.scenario("two_sites", "--check=none")):
            self.assert_clean(result)
            self.assertIn("leaks not checked", result.stderr)


class WithoutFramePointers(Leaks):
    flags = ("-O2", "-fomit-frame-pointer")


class WithTheNewestUnwindTables(Leaks):
    flags = ("-O2", "-Wa,--gdwarf-cie-version=4")


class FromClang(Leaks):
    flags = ("-O2", "--compiler=clang")
