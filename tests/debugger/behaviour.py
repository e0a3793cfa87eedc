"""What both debuggers must do."""
import re
import shutil

from cxx import COMPILERS, enclave
from debugger.drivers import app, build_app, dump_core, host, waiting
from harness import CLOISTER, TESTS, build, fresh_folder, line_of, succeed

WHOLE_STACK = ["plug_work", "compare", "qsort", "inner", "bounce", "outer", "main"]
EXPORTS = "-Wl,--export-dynamic-symbol=oe_debug*,--export-dynamic-symbol=cloister_*_hook"


def line(source, marker):
    return f"{source}:{line_of(f'debugger/{source}', marker)}"


def environment(folder):
    return {"PLUG": str(folder / "plug.so")}


class Behaviour:
    def launch(self, mode, *commands, folder=None, program=None):
        folder = folder or app()
        return self.debugger.launch([program or host(), folder / "app.enclave", mode], commands,
                                    env=environment(folder))

    def waiting(self, mode, folder=None):
        folder = folder or app()
        return waiting(host(), folder / "app.enclave", mode, env=environment(folder))

    def assert_whole_stack(self, output):
        names = iter(self.debugger.functions(output))
        self.assertTrue(all(any(name.lstrip("_").startswith(wanted) for name in names)
                            for wanted in WHOLE_STACK), output)

    def test_launch_binds_steps_and_shows_variables(self):
        for flags in [], ["--compiler=clang", "-gz"]:
            output = self.launch("run", "break plug_work", "run", "next", "next", "print doubled",
                                 "print plug_local", "print app_local", "bt", folder=app(*flags))
            self.assertEqual(self.debugger.values(output), ["2", "502", "41"], output)
            self.assertIn(line("plug.c", "second line"), output)
            self.assert_whole_stack(output)

    def test_it_stops_on_a_throw_and_prints_a_vector(self):
        for compiler in COMPILERS:
            program = enclave("debugger/throws.cpp", compiler)
            output = self.debugger.launch([program],
                                          ["throws", "run", "up", "up", "print numbers", "bt"])
            self.assertIn(line("throws.cpp", "/* thrown */"), output)
            self.assertRegex(output,
                             r"(length 3, capacity 3 = |size=3 ){\s*(\[0\] = )?314\D+(1\] = )?159")

    def test_a_loader_inside_the_enclave_announces_its_module(self):
        output = self.debugger.launch([build("debugger/own_loader.c")],
                                      ["break announced", "run", "lookup plug_work", "continue"],
                                      env=environment(app()))
        self.assertRegex(output, r'"plug_work" is a function|plug\.c')
        hidden = build("debugger/own_loader.c", "--no-debug")
        self.assertEqual(succeed(hidden, env=environment(app())), "announced\n")

    def test_symbols_drop_at_unload_and_return_at_reload(self):
        output = self.launch("run", "break plug_work", "break unloaded", "run", "print round",
                             "continue", "print round", "continue", "cloister list", "continue")
        self.assertEqual(self.debugger.values(output), ["1", "2"], output)
        self.assertIn("finished", output)
        self.assertNotRegex(output, "module 0x")
        output = self.launch("run", "break unloaded", "run", "lookup plug_work")
        self.assertNotIn("plug.c", output)
        self.assertNotIn("is a function", output)

    def test_the_same_image_twice_and_a_second_run(self):
        output = self.launch("twice", "break unloaded", "run", "print &blocks", "cloister list",
                             "continue", "print &blocks", "continue", "run", "print app_local")
        first, second, local = self.debugger.values(output)
        self.assertEqual((first != second, local), (True, "47"), output)
        self.assertEqual(len(re.findall("^enclave 0x", output, re.M)), 2, output)

    def check_snapshot(self, look):
        output = look([
            "cloister list", "cloister regions", "cloister heap", "cloister what kept + 9",
            "cloister what &kept", "cloister what 16", "select plug_work",
            "print plug_local", "print app_local", "bt"])
        self.assertEqual(self.debugger.values(output), ["504", "43"], output)
        self.assert_whole_stack(output)
        site = line("plug.c", "second line")
        for pattern in (
                r"enclave 0x.*/app\.enclave\n  simulated, 3 threads\n  module 0x.*/plug\.so",
                r" 4 KiB rw- committed, on demand\n.* 4 KiB rw- uncommitted, on demand\n",
                rf"642 bytes in 2 blocks\n +#0 +plug_work at .*{site}\n +#1 +compare at",
                rf"offset 9, in a live block of 321 bytes.*\n  allocated here\n.*{site}",
                r"in module .*plug\.so at 0x\w+\nregion .* rw- committed, system",
                "0x10 is in no enclave"):
            self.assertRegex(output, pattern)

    def test_attach(self):
        with self.waiting("wait") as process:
            self.check_snapshot(lambda commands: self.debugger.attach(process, commands))

    def test_core(self):
        with self.waiting("wait") as process:
            core = dump_core(process)
        self.assertLess(core.stat().st_size, 16 << 20)
        self.check_snapshot(lambda commands: self.debugger.core(host(), core, commands))
        core.unlink()

    def test_attach_between_the_list_and_the_hook(self):
        with self.waiting("between") as process:
            output = self.debugger.attach(process, [
                "cloister list", "break outer",
                f"{self.python} import os; "
                f"os.write(os.open('/proc/{process.pid}/fd/0', 1), b'\\n')",
                "continue", "cloister list", "lookup outer", "bt"])
        self.assertEqual(len(re.findall("^enclave 0x", output, re.M)), 2, output)
        self.assertEqual(self.debugger.functions(output)[0], "outer", output)
        self.assertNotRegex(output, r"\(2 locations|2 matches|Breakpoint 1\.\d|breakpoint \d\.2")

    def need_stop_hooks(self):
        """Only an old LLDB lacks them."""

    def test_a_step_goes_over_a_harmless_fault(self):
        self.need_stop_hooks()
        fault = line("app.c", "the harmless fault")
        output = self.launch("run", f"break {fault}", "run", "next", "print app_local", "continue")
        self.assertEqual(self.debugger.values(output), ["40"], output)
        self.assertIn("finished", output)
        self.assertNotIn("SIGSEGV", output)

    def test_harmless_faults_do_not_stop_and_crashes_do(self):
        for mode, place in ("crash", line("plug.c", "the crash")), (
                "host-crash", line("host.c", "the host's crash")):
            output = self.launch(mode, "run", "bt")
            self.assertRegex(output, f"(?s){self.debugger.segfault}.{{0,400}}{place}")

    def test_one_breakpoint_stops_at_any_finding(self):
        output = self.launch("misuse", "cloister break", "run", "cloister what blocks[1]", "bt")
        self.assertIn("unloaded", self.debugger.functions(output), output)
        self.assertRegex(output, r"#0 +plug_work \(unloaded plug\.so\+0x")

    def test_an_enclave_stands_for_the_command_that_runs_it(self):
        output = self.debugger.launch([app() / "app.enclave", "two words"],
                                      ["break plug_work", "run", "print mode"],
                                      env=environment(app()))
        self.assertIn('"two words"', self.debugger.values(output)[0], output)

    def test_a_second_threads_crash_or_abort_stops_in_that_thread(self):
        self.need_stop_hooks()
        for mode in "thread-crash", "thread-abort":
            output = self.debugger.launch([app() / "app.enclave", "replaced"],
                                          [f"run {mode}", "bt"])
            self.assertIn("in_thread", self.debugger.functions(output), output)

    def test_finish_and_step_cross_out_of_a_module(self):
        output = self.launch("run", "break plug_work", "run", "finish", "step", "bt")
        self.assertEqual(self.debugger.functions(output)[0], "compare", output)

    def test_stripped_host_and_split_debug_files(self):
        folder = build_app(fresh_folder())
        build_id = re.search(r"Build ID: (\w+)", succeed("readelf", "-n",
                                                         folder / "app.enclave"))[1]
        by_id = folder / f"debug/.build-id/{build_id[:2]}/{build_id[2:]}.debug"
        by_id.parent.mkdir(parents=True)
        for name, debug in ("app.enclave", by_id), ("plug.so", folder / "plug.debug"):
            succeed("objcopy", "--only-keep-debug", "--compress-debug-sections", folder / name,
                    debug)
            succeed("strip", folder / name)
        succeed("objcopy", "--add-gnu-debuglink=plug.debug", "plug.so", cwd=folder)
        output = self.launch("run", f"{self.set_debug_folder} {folder}/debug", "break plug_work",
                             "run", "print plug_local", "print app_local", "bt", folder=folder,
                             program=host("-O2", "-s", EXPORTS))
        self.assertEqual(self.debugger.values(output), ["500", "41"], output)

    def test_each_form_of_compression(self):
        for form in "zlib-gnu", "zstd":
            with self.subTest(form):
                if form not in succeed("objcopy", "--help"):
                    self.skipTest(f"this release of binutils cannot compress with {form}")
                output = self.launch("run", "break plug_work", "run", "print plug_local",
                                     "print app_local",
                                     folder=app(f"-Wl,--compress-debug-sections={form}"))
                self.assertEqual(self.debugger.values(output), ["500", "41"], output)

    def test_a_package_of_split_units(self):
        if not shutil.which("dwp"):
            self.skipTest("dwp is not installed")
        folder = fresh_folder()
        for name, kind, image in ("plug", ["--module"], "plug.so"), ("app", [], "app.enclave"):
            succeed(CLOISTER, "cc", *kind, "-gdwarf-4", "-gsplit-dwarf", "-c",
                    TESTS / f"debugger/{name}.c", cwd=folder)
            succeed(CLOISTER, "cc", *kind, f"{name}.o", "-o", image, cwd=folder)
            succeed("dwp", f"{name}.dwo", "-o", f"{image}.dwp", cwd=folder)
            (folder / f"{name}.dwo").unlink()
        output = self.launch("run", "break plug_work", "run", "print round", folder=folder)
        self.assertEqual(self.debugger.values(output), ["1"], output)

    def test_awkward_paths_stay_text(self):
        trap = fresh_folder()
        folder = trap / "é \"a' `touch ran` $(touch ran)\nshell touch ran\n\x1b[1m\udcff"
        folder.mkdir()
        with self.waiting("wait", build_app(folder)) as process:
            output = self.debugger.session(["-p", process.pid], ["cloister list", "bt"], cwd=trap)
        self.assert_whole_stack(output)
        self.assertIn(r"$(touch ran)\nshell touch ran\n\x1b[1m", output)
        self.assertEqual(list(trap.iterdir()), [folder])

    def test_missing_and_rebuilt_files_come_from_the_host(self):
        folder = shutil.copytree(app(), fresh_folder() / "copy")
        with self.waiting("wait", folder) as process:
            (folder / "plug.so").unlink()
            succeed(CLOISTER, "cc", TESTS / "simulator/enclave/program.c", "-o",
                    folder / "app.enclave")
            self.assert_whole_stack(self.debugger.attach(process, ["bt"]))

    def test_damaged_lists_give_warnings(self):
        for mode, *messages in (
                ("circular", "list of enclaves is circular", "list of modules is circular",
                 r"no symbols for /no/such\x1b[31m file: it is missing"),
                ("wild", "cannot be read", "no readable path"), ("magic", "wrong magic"),
                ("newer", "version 3", "upgrade"), ("hidden", "no debug enclaves")):
            with self.subTest(mode), self.waiting(mode) as process:
                output = self.debugger.attach(process, ["cloister heap", "cloister nonsense"])
                for message in [*messages, "no command 'nonsense'"]:
                    self.assertIn(message, output)
