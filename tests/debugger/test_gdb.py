from debugger.behaviour import Behaviour, environment
from debugger.drivers import Gdb, app, host
from harness import ROOT, TestCase, succeed


class InGdb(Behaviour, TestCase):
    debugger = Gdb()
    python = "python"
    set_debug_folder = "set debug-file-directory"

    def test_loads_into_a_plain_gdb_at_any_time(self):
        source = ["-ex", f"source {ROOT}/debugger/cloister_gdb.py"]
        with self.waiting("wait") as process:
            self.assert_whole_stack(succeed("gdb", "-nx", "-batch", "-p", process.pid, *source,
                                            *source, "-ex", "bt"))
        self.assert_whole_stack(succeed(
            "gdb", "-nx", "-batch", *source, "-ex", "break plug_work", "-ex", "run", "-ex", "bt",
            "--args", host(), app() / "app.enclave", "run", env=environment(app())))
