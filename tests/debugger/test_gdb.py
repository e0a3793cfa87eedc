import shutil
import unittest

from debugger.behaviour import Behaviour, environment
from debugger.drivers import PLUGINS, Gdb, app, build_app, host
from harness import TestCase, fresh_folder, succeed


class InGdb(Behaviour, TestCase):
    debugger = Gdb()
    python = "python"
    set_debug_folder = "set debug-file-directory"

    def test_loads_into_a_plain_gdb_at_any_time(self):
        source = ["-ex", f"source {PLUGINS}/cloister_gdb.py"]
        with self.waiting("wait") as process:
            self.assert_whole_stack(succeed("gdb", "-nx", "-batch", "-p", process.pid, *source,
                                            *source, "-ex", "bt"))
        self.assert_whole_stack(succeed(
            "gdb", "-nx", "-batch", *source, "-ex", "break plug_work", "-ex", "run", "-ex", "bt",
            "--args", host(), app() / "app.enclave", "run", env=environment(app())))

    @unittest.skipUnless(shutil.which("dwz"), "dwz is not installed")
    def test_finds_the_file_that_dwz_shares(self):
        folder = build_app(fresh_folder())
        shutil.copy(folder / "plug.so", folder / "twin")
        succeed("dwz", "-m", "common", "-r", "plug.so", "twin", cwd=folder)
        output = self.launch("run", "break plug_work", "run", "print doubled = 9", folder=folder)
        self.assertEqual(self.debugger.values(output), ["9"], output)

    def test_works_whatever_the_language_of_the_frame(self):
        output = self.launch("run", "set language rust", "break plug_work", "run", "cloister list",
                             "cloister what $pc", "show language", "set language auto", "bt")
        self.assertRegex(output, r'(?s)module 0x.*plug\.so.*language is "rust"')
        self.assert_whole_stack(output)

    def test_the_contract_survives_a_link_that_drops_what_is_unused(self):
        output = self.launch("run", "break plug_work", "run", "bt",
                             program=host("-Wl,--gc-sections"))
        self.assertNotIn("contract version", output)
        self.assert_whole_stack(output)
