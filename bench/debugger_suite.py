"""How the time to attach grows with the number of modules."""
import subprocess
import sys
from contextlib import ExitStack

from measure import (BENCH, CLOISTER, ROOT, Command, Settings, in_turns, make, medians, print_table)

BATCH = {"gdb": ["-nx", "-batch", "-ex"], "lldb": ["-x", "-b", "-o"]}


def main(settings: Settings) -> None:
    enclave = make("loader.enclave", CLOISTER, "cc", BENCH / "debugger/loader.c")
    modules = [make(f"module{number}.so", CLOISTER, "cc", "--module", f"-Dnext_number=next{number}",
                    ROOT / "examples/modules/counter.c") for number in range(200)]
    with ExitStack() as stack:
        commands = {}
        for count in 20, 200:
            process = stack.enter_context(subprocess.Popen(
                [CLOISTER, "run", enclave, "--", *modules[:count]], stdin=subprocess.PIPE,
                stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
            if not process.stdout or process.stdout.readline() != b"ready\n":
                sys.exit("bench: the modules did not load")
            for name, flags in BATCH.items():
                commands[name, count] = Command(
                    [CLOISTER, name, "-p", process.pid, *flags, "cloister list"])
        results = in_turns(settings.rounds, commands)
    for (name, count), runs in results.items():
        if any(run.output.count("module 0x") != count or "no symbols" in run.output
               for run in runs):
            sys.exit(f"bench: {name} did not load all {count} modules")
    seconds = medians(results, lambda usage: usage.seconds)
    rows = [[name.upper(), f"{seconds[name, 20]:.2f} s", f"{seconds[name, 200]:.2f} s",
             f"{seconds[name, 200] / seconds[name, 20]:.1f}", "at most 12"] for name in BATCH]
    print_table("Attaching a debugger",
                ["Debugger", "20 modules", "200 modules", "Ratio", "Target"], rows)
