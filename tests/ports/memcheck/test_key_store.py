"""The manual's example has one bug of each kind, and none once it is fixed."""
import re

from harness import BUILD, TestCase, documented, like_a_checkout, run_commands


class KeyStore(TestCase):
    def kinds(self, commands):
        result = run_commands("set +e\n" + commands, like_a_checkout(),
                              PKG_CONFIG_PATH=str(BUILD / "lib/pkgconfig"))
        self.assertEqual(result.stdout, "open: 1, uses: 1\n" * 2, result.stderr)
        return re.findall(r"^cloister: ([a-z-]+): ", result.stderr, re.M), result.stderr

    def test_each_bug_is_found_and_then_fixed(self):
        (commands,) = documented("boundary.md", __file__)
        kinds, words = self.kinds(commands)
        self.assertEqual(kinds, ["uninitialised-use", "uninitialised-output", "double-fetch",
                                 "unchecked-host-memory"], words)
        self.assertIn("bytes 1 to 7 (padding of 'status', after 'is_open'), of 16", words)
        kinds, words = self.kinds(commands.replace("-DBUGGY", ""))
        self.assertEqual(kinds, [], words)
