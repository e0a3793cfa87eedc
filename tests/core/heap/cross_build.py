from harness import TestCase, copy_of_sources, documented, succeed


class ForAarch64(TestCase):
    def test_the_manuals_commands_build_both_libraries(self):
        sources = copy_of_sources()
        (commands,) = documented("allocator.md", __file__)
        self.assert_commands_work(commands, sources)
        for name in "heap", "heap-hardened":
            library = sources / f"build/aarch64/lib/libcloister-{name}.a"
            self.assertIn("AArch64", succeed("readelf", "-h", library))
