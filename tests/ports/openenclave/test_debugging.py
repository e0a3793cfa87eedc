"""Needs OE_SDK, as test_sdk.py does."""
import functools
import re

from core.permcheck.engines import package
from debugger.drivers import PLUGINS, Gdb, Lldb, app, dump_core, host, waiting
from debugger.test_other_runtimes import ABORTED, HARDWARE, NO_LIBRARY
from debugger.test_other_runtimes import program as made_up
from debugger.thread_locals import assert_own_values, visit
from harness import TESTS, TestCase, execute
from ports.openenclave.contract import CHECKER, HEAP
from ports.openenclave.test_sdk import PREFIX, sdk, setUpModule  # noqa: F401

HERE = TESTS / "ports/openenclave"
RUNTIME = ["app_t.o", "settings.o"]


@functools.cache
def host_of_several():
    kit = sdk()
    kit.call("clang", "-g", *kit.flags("oehost", "--cflags"), HERE / "debugged_host.c", "app_u.c",
             *kit.flags("oehost", "--libs"), "-o", "debugged_host")
    return kit.folder / "debugged_host"


@functools.cache
def debugged(compiler="clang", language="c", *libraries):
    kit = sdk(compiler)
    kit.compile(HERE / "debugged.c", TESTS / "debugger/elsewhere.c")
    kit.compile("-w", "-O0", "-fno-exceptions", "-DCROWDED", "-x", language,
                TESTS / "debugger/locals.c")
    return kit.link(f"debugged-{language}-{len(libraries)}", libraries,
                    objects=["debugged.o", "locals.o", "elsewhere.o", *RUNTIME])


@functools.cache
def with_debug_malloc():
    return sdk().link("with_debug_malloc", [CHECKER, HEAP])


@functools.cache
def with_permcheck():
    name = "cloister-permcheck-oe-clang"
    sdk().compile(*package(name, "--cflags"), HERE / "checked.c")
    return sdk().link("with_permcheck", [], package(name, "--libs"), ["checked.o", *RUNTIME])


class Behaviour:
    def test_it_stops_at_the_findings_of_each_enclave(self):
        enclaves = [with_debug_malloc(), debugged(), with_permcheck(), with_debug_malloc()]
        for start in (["cloister break", "run"],
                      ["break all_loaded", "run", "cloister break", "continue"]):
            with self.subTest(start):
                output = self.debugger.launch([host_of_several(), "overflow", *enclaves],
                                              [*start, *["bt", "continue"] * 3])
                self.assertEqual(re.findall(r"#\d.*\bact\b.* at (?:\S*/)?(\w+\.c):", output),
                                 ["enclave.c", "checked.c", "enclave.c"], output)
                self.assertIn("finished", output)

    def test_it_stops_once_at_an_abort(self):
        for action, enclave in (("abort", debugged()), ("assert", debugged("gcc")),
                                ("oe_abort", debugged("clang", "c", CHECKER, HEAP))):
            with self.subTest(action):
                output = self.debugger.launch([host_of_several(), action, enclave, enclave],
                                              ["run", "continue", "bt", "continue"])
                self.assertEqual(output.count(ABORTED), 2, output)
                self.assertRegex(" ".join(self.debugger.functions(output)), "give_up act", output)
                self.assertIn("finished", output)

    def test_it_does_not_stop_without_an_abort(self):
        output = self.debugger.launch([host_of_several(), "nothing", debugged()], ["run"])
        self.assertIn("finished", output)
        self.assertNotIn(ABORTED, output)

    def test_each_thread_has_its_own_variables(self):
        for compiler in "gcc", "clang":
            for language in "c", "c++":
                program = [sdk().host, debugged(compiler, language), "threads", 3, 1]
                look = ["cloister list", *visit(self.debugger, 3, language == "c++")]
                outputs = {"launch": self.debugger.launch(program,
                                                          ["break all_inside", "run", *look])}
                with waiting("stdbuf", "-oL", *program) as process:
                    core = dump_core(process)
                    outputs["attach"] = self.debugger.attach(process, look)
                outputs["core"] = self.debugger.core(program[0], core, look)
                core.unlink()
                for name, output in outputs.items():
                    with self.subTest(name, compiler=compiler, language=language):
                        assert_own_values(self, self.debugger, output, 3, language == "c++")

    def test_the_sdks_ptrace_library_can_be_preloaded(self):
        library = {"LD_PRELOAD": f"{PREFIX}/lib/openenclave/debugger/liboe_ptrace.so"}
        output = self.debugger.launch(made_up("quiet", HARDWARE), ["run"], env=library)
        self.assertEqual(output.count("flags 0x41"), 3, output)
        self.assertNotIn(NO_LIBRARY, output)


class InGdb(Behaviour, TestCase):
    debugger = Gdb()

    def test_it_loads_inside_oegdb(self):
        commands = [f"source {PLUGINS}/cloister_gdb.py", "cloister break", "run", "cloister heap"]
        result = execute(f"{PREFIX}/bin/oegdb", *Gdb.batch,
                         *(word for command in commands for word in ("-ex", command)),
                         "--args", host_of_several(), "overflow", with_debug_malloc())
        self.assertRegex(result.stdout, r"(?s)cloister_finding_hook \(.*#0 +make at \S*enclave\.c")


class InLldb(Behaviour, TestCase):
    debugger = Lldb()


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
