"""What the plugins do for the SDK's enclaves and for hardware, on an enclave that is made up."""
import functools
import re

from debugger.drivers import Gdb, Lldb, dump_core, waiting
from debugger.thread_locals import assert_own_values, visit
from harness import BUILD, ROOT, TESTS, TestCase, build_native, fresh_folder, succeed

NOT_DEBUG, HARDWARE, SIMULATED = 0, 1, 3
ABORTED = "cloister: the enclave has aborted"
NO_LIBRARY = "without the SDK's liboe_ptrace.so"


def host():
    return build_native("debugger/made_up_host.c", "-D_GNU_SOURCE",
                        f"-I{ROOT}/include/cloister-compat", BUILD / "lib/libcloister-debugrt.a")


@functools.cache
def image(compiler="gcc", *flags):
    """The flags are for locals.c. The other units are Clang's and GCC's, as in a real link."""
    folder = fresh_folder()
    for driver, name, more in ((compiler, "locals", flags), ("gcc", "elsewhere", []),
                               ("clang", "made_up_enclave", ["-gdwarf-5"])):
        succeed(driver, "-g", "-fPIE", "-fno-stack-protector", "-fno-exceptions", *more, "-c",
                TESTS / f"debugger/{name}.c", cwd=folder)
    succeed("gcc", "-nostdlib", "-static-pie", "-Wl,-e,enter,--build-id", "made_up_enclave.o",
            "locals.o", "elsewhere.o", "-o", "image", cwd=folder)
    return folder / "image"


def program(mode, flags=SIMULATED, threads=3, enclave=None):
    return [host(), enclave or image(), flags, mode, threads]


class Behaviour:
    def flags_of(self, output):
        return re.findall(r"^flags (\w+)", output, re.M)

    def test_each_thread_has_its_own_variables(self):
        for threads, *flags in ((3, "gcc"), (1, "gcc", "-gdwarf-4"), (2, "gcc", "-xc++"),
                                (2, "clang", "-gdwarf-4"), (2, "clang", "-gdwarf-5"),
                                (3, "clang", "-gdwarf-5", "-DCROWDED"),
                                (2, "clang", "-gdwarf-5", "-DCROWDED", "-xc++")):
            with self.subTest(flags):
                is_cxx = "-xc++" in flags
                output = self.debugger.launch(
                    program("threads", threads=threads, enclave=image(*flags)),
                    ["break all_inside", "run", *visit(self.debugger, threads, is_cxx)])
                assert_own_values(self, self.debugger, output, threads, is_cxx)

    def test_thread_local_variables_after_an_attach_and_in_a_core(self):
        commands = ["cloister list", *visit(self.debugger, 2, False)]
        with waiting(*program("threads", threads=2)) as process:
            core = dump_core(process)
            attached = self.debugger.attach(process, commands)
        for output in attached, self.debugger.core(host(), core, commands):
            assert_own_values(self, self.debugger, output, 2, False)
        core.unlink()

    def test_a_condition_reads_the_variable_of_the_thread_that_is_there(self):
        for number in 2, 3:
            stop = self.conditional.format("spin", f"initialised == {100 + number}")
            output = self.debugger.launch(program("threads"), [stop, "run", "up", "print number"])
            self.assertEqual(self.debugger.values(output), [str(number)], output)

    def test_an_unknown_layout_gives_no_value(self):
        output = self.debugger.launch(program("strange"), [
            "break all_inside", "run", "print ordinary", "print initialised"])
        self.assertEqual([value for value in self.debugger.values(output)
                          if re.fullmatch(r"-?\d+", value)], ["77"], output)

    def test_it_stops_once_for_each_enclave_that_aborts(self):
        output = self.debugger.launch(program("abort"), ["run", "continue", "bt", "continue"])
        self.assertEqual(output.count(ABORTED), 2, output)
        self.assertEqual(self.debugger.functions(output)[:2], ["oe_abort_with_td", "enter"], output)
        self.assertEqual(len(self.flags_of(output)), 3, output)

    def test_each_tcs_of_a_hardware_enclave_is_opted_in(self):
        output = self.debugger.launch(program("quiet", HARDWARE), ["run"])
        self.assertEqual(self.flags_of(output), ["0x41"] * 3, output)
        self.assertEqual(output.count(NO_LIBRARY), 1, output)
        self.assertNotIn("could not", output)

    def test_other_enclaves_are_not_written(self):
        for flags in SIMULATED, NOT_DEBUG:
            output = self.debugger.launch(program("quiet", flags), ["run"])
            self.assertEqual(self.flags_of(output), ["0x40"] * 3, output)
            self.assertNotIn("cloister:", output.replace("cloister: LLDB", ""))

    def test_a_tcs_that_cannot_be_written_is_reported(self):
        output = self.debugger.launch(program("unwritable", HARDWARE), ["run"])
        self.assertEqual(self.flags_of(output), ["0x40", "0x40", "0x41"], output)
        self.assertRegex(output, "could not set the debug opt-in bit in 2 of the 3 .* not work")

    def test_an_attach_opts_in_and_a_core_does_not(self):
        # The first enclave, its tcs_array, the first TCS, and its flags.
        look = ["cloister list", "print ((long ****) &oe_debug_enclaves_list)[0][7][0][1]"]
        with waiting(*program("threads", HARDWARE, 1)) as process:
            core = dump_core(process)
            attached = self.debugger.attach(process, look)
        self.assertEqual(self.debugger.values(attached), ["65"], attached)
        self.assertNotIn("could not", attached)
        output = self.debugger.core(host(), core, look)
        self.assertEqual(self.debugger.values(output), ["64"], output)
        self.assertNotIn("cloister: warning", output)
        core.unlink()


class InGdb(Behaviour, TestCase):
    debugger = Gdb()
    conditional = "break {} if {}"

    def setUp(self):
        super().setUp()
        needs_symbols = ("test_each_thread_has", "test_thread_local", "test_a_condition")
        is_old = re.search(r" 10\.\d", succeed("gdb", "--version").splitlines()[0])
        if is_old and self._testMethodName.startswith(needs_symbols):
            self.skipTest("GDB 10 cannot read all of an SDK enclave's thread-local variables")


class InLldb(Behaviour, TestCase):
    debugger = Lldb()
    conditional = "breakpoint set -n {} -c '{}'"
