"""Needs OE_SDK, as test_sdk.py does."""
from debugger.drivers import Gdb, Lldb, app, dump_core, host, waiting
from harness import TestCase, execute
from ports.openenclave.contract import CHECKER, HEAP
from ports.openenclave.test_sdk import PREFIX, sdk, setUpModule  # noqa: F401


class OurPluginsOnTheSdk(TestCase):
    def test_launch_attach_and_core(self):
        program = [sdk().host, sdk().link("debugged", [CHECKER, HEAP])]
        look = ["cloister list", "cloister heap", "bt"]
        outputs = {}
        with waiting("stdbuf", "-oL", *program, "linger", 1, 1) as process:
            core = dump_core(process)
            for debugger in Gdb(), Lldb():
                spinning = [
                    *look[:2], "thread apply all bt" if debugger.name == "gdb" else "bt all"]
                outputs[debugger.name, "attach"] = debugger.attach(process, spinning)
                outputs[debugger.name, "core"] = debugger.core(program[0], core, spinning)
                outputs[debugger.name, "launch"] = debugger.launch(
                    [*program, "linger", 1, 1], ["break linger", "run", *look])
        for name, output in outputs.items():
            with self.subTest(name):
                self.assertRegex(output, r"#0 +make at .*enclave\.c:\d+")
                self.assertRegex(output, r"(?s)linger.{0,60}enclave\.c.*oe_call_enclave_function")


class TheSdksPluginOnOurHost(TestCase):
    def test_loads_symbols_of_the_enclave_and_its_modules(self):
        result = execute(f"{PREFIX}/bin/oegdb", *Gdb.batch, "-ex", "set breakpoint pending on",
                         "-ex", "handle SIGSEGV noprint", "-ex", "break plug_work", "-ex", "run",
                         "-ex", "bt 2", "--args", host(), app() / "app.enclave", "run",
                         env={"PLUG": str(app() / "plug.so")})
        self.assertRegex(result.stdout, r"#0 +plug_work .*plug\.c:\d+\n#1 .* in compare .*app\.c")
