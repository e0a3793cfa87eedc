"""Runs the real debuggers in batch mode, with one vocabulary for both."""
import contextlib
import functools
import re
import subprocess

from harness import BUILD, CLOISTER, ROOT, TESTS, build_host, execute, fresh_folder, succeed

# A checkout's plugins look for their helper only in its usual build folder.
PLUGINS = ROOT / "debugger" if BUILD == ROOT / "build" else BUILD / "share/cloister/debugger"


class Debugger:
    def session(self, target, commands, env=None, **options):
        words = [word for command in commands for word in (self.flag, self.translate(command))]
        result = execute(CLOISTER, self.name, *self.batch, *words, *target, timeout=60,
                         env={"DEBUGINFOD_URLS": "", **(env or {})}, **options)
        output = result.stdout + result.stderr
        assert "Traceback" not in output and "Python Exception" not in output, output
        return output

    def translate(self, command):
        verb, _, rest = command.partition(" ")
        return f"{self.verbs.get(verb, verb)} {rest}".strip()

    def launch(self, program, commands, **options):
        return self.session([self.separator, *program], commands, **options)

    def attach(self, process, commands):
        return self.session(["-p", process.pid], commands)

    def core(self, program, core, commands):
        return self.session([program, "-c", core], commands)


class Gdb(Debugger):
    name, flag, separator = "gdb", "-ex", "--args"
    batch = ["-nx", "-batch"]
    verbs = {"lookup": "info address", "select": "frame function", "throws": "catch throw",
             "switch": "thread", "global": "print"}
    segfault = "received signal SIGSEGV"

    def functions(self, output):
        return re.findall(r"^#\d+ +(?:0x\w+ in )?(\w+) \(", output, re.M)

    def values(self, output):
        return re.findall(r"^\$\d+ = (.*)", output, re.M)


class Lldb(Debugger):
    name, flag, separator = "lldb", "-o", "--"
    batch = ["-x", "-b", "-k", "bt", "-k", "quit"]
    verbs = {"break": "b", "lookup": "image lookup -n", "delete": "breakpoint delete -f",
             "throws": "breakpoint set -E c++", "global": "target variable"}
    segfault = "stop reason = signal SIGSEGV"

    def session(self, *arguments, **options):
        # Another of LLDB's threads prints these notices, in the middle of any later command.
        return re.sub(r"\d+ locations? added to breakpoint \d+\n", "",
                      super().session(*arguments, **options))

    def functions(self, output):
        return re.findall(r"frame #\d+: 0x\w+ [^`]*`(\w+)", output.rpartition("(lldb) bt")[2])

    def values(self, output):
        # That thread also prints what the program wrote, so such lines may come before a value.
        return re.findall(r"^\(lldb\) (?:print|target variable) .*\n(?:[^(\n].*\n)*"
                          r"\((?!lldb\)).*?\) (?:[$\w:]+ = )?(.*)", output, re.M)

    def translate(self, command):
        # The notice of `thread select` comes later, in the middle of another command's output.
        if command.startswith("switch "):
            return f"script lldb.process.SetSelectedThreadByIndexID({command.split()[1]})"
        if command.startswith("select "):
            return ("script lldb.thread.SetSelectedFrame(next(frame.idx for frame in lldb.thread "
                    f"if frame.symbol.name == '{command.split()[1]}'))")
        return super().translate(command)


def host(*flags):
    return build_host("debugger/host.c", "-Wl,--wrap=oe_debug_enclave_created_hook", *flags)


def build_app(folder, *flags):
    for source, kind, name in ("plug.c", ["--module"], "plug.so"), ("app.c", [], "app.enclave"):
        succeed(CLOISTER, "cc", *kind, TESTS / "debugger" / source, *flags, "-o", folder / name)
    return folder


@functools.cache
def app(*flags):
    return build_app(fresh_folder(), *flags)


@contextlib.contextmanager
def waiting(*words, env=None):
    """A process that has said it is ready, and is blocked on its input."""
    with subprocess.Popen([str(word) for word in words], stdin=subprocess.PIPE, text=True,
                          stdout=subprocess.PIPE, env=env or {}) as process:
        try:
            while (line := process.stdout.readline()) != "ready\n":
                assert line, "it ended before it was ready"
            yield process
        finally:
            process.kill()


def dump_core(process):
    path = fresh_folder() / "core"
    succeed("gdb", "-nx", "-batch", "-p", process.pid, "-ex", f"gcore {path}")
    return path
