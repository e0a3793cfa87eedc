from harness import TestCase, build, build_native, functions, run, with_report

SOURCE = "core/debugmalloc/recursion.c"


class Recursion(TestCase):
    def assert_stacks_spell_sizes(self, result):
        counts = {}
        for leak in result.findings:
            bits = [name == "one" for name in functions(leak["stack"]) if name in ("zero", "one")]
            number = sum(bit << place for place, bit in enumerate(bits))
            self.assertEqual((len(bits), leak["bytes"]), (14, number * leak["count"]))
            counts[number] = leak["count"]
        self.assertEqual(counts, {number: 2 for number in range(1, 1 << 14, 997)})

    def test_in_an_enclave(self):
        for level in "-O0", "-O2":
            with self.subTest(level):
                result = run(build(SOURCE, level, "-Isrc", "-DSEES_SHARDS"), "--heap=1G")
                self.assertIn("followed a trail", result.stdout)
                self.assert_stacks_spell_sizes(result)

    def test_a_spell_ends_when_there_is_no_room_for_sites(self):
        flags = SOURCE, "-O2", "-Isrc", "-DSEES_SHARDS"
        self.assertEqual(run(build(*flags), "--", "alone").stdout,
                         "followed a trail\nstill follows it\n")
        cramped = build(*flags, "-DRUNS_OUT", "-Wl,--wrap=cl_port_metadata")
        self.assertEqual(run(cramped, "--", "alone").stdout,
                         "followed a trail, with no recent sites\n")

    def test_in_an_ordinary_program(self):
        self.assert_stacks_spell_sizes(with_report("exec", "--", build_native(SOURCE, "-O2")))
