import glob

from debugger.behaviour import Behaviour, environment
from debugger.drivers import PLUGINS, Lldb, app, dump_core, host
from harness import TestCase, succeed


class InLldb(Behaviour, TestCase):
    debugger = Lldb()
    python = "script"
    set_debug_folder = "settings set target.debug-file-search-paths"

    def need_stop_hooks(self):
        if "has no scripted stop hooks" in self.debugger.session([], []):
            self.skipTest("this LLDB has no scripted stop hooks, as the plugin says")

    def test_loads_into_a_plain_lldb_before_there_is_a_target(self):
        self.need_stop_hooks()
        own_module = ":".join([*glob.glob("/usr/lib/llvm-14/lib/python3.*/dist-packages"),
                               "/usr/lib/python3/dist-packages"])
        start = [
            "lldb", "-x", "-b", "-O", f"command script import '{PLUGINS}/cloister_lldb.py'"]
        with self.waiting("wait") as process:
            self.assert_whole_stack(succeed(*start, "-o", f"attach {process.pid}", "-o", "bt",
                                            env={"PYTHONPATH": own_module}))
            core = dump_core(process)
        self.assert_whole_stack(succeed(*start, "-o", f"target create {host()} -c {core}",
                                        "-o", "bt", env={"PYTHONPATH": own_module}))
        core.unlink()
        self.assert_whole_stack(succeed(
            *start, "-o", "b plug_work", "-o", "run", "-o", "bt", "--", host(),
            app() / "app.enclave", "run", env={"PYTHONPATH": own_module, **environment(app())}))
