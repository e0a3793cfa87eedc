"""What the simulator costs: running a program, crossing the boundary, and creating an enclave."""
from measure import (BENCH, BUILD, CLOISTER, INCLUDES, Command, Settings, in_turns, make,
                     on_one_core, paired_seconds, print_table, printed_figures,
                     require_same_output)
from programs import SCRIPT, duktape


@on_one_core()
def main(settings: Settings) -> None:
    native = make("js", "cc", *duktape(False))
    enclave = make("js-plain.enclave", CLOISTER, "cc", "--check=none", *duktape(True))
    results = in_turns(settings.rounds, {
        "process": Command([native, SCRIPT]),
        "enclave": Command([CLOISTER, "run", enclave, "--", SCRIPT])})
    require_same_output(results)
    seconds = paired_seconds(results)

    empty = make("empty.enclave", CLOISTER, "cc", "-O2", BENCH / "simulator/empty.c")
    costs = make("costs", "cc", "-O2", *INCLUDES, BENCH / "simulator/costs.c",
                 BUILD / "lib/libcloister-host.a", "-ldw", "-lelf", "-ljansson", "-pthread")
    ns = printed_figures(settings.rounds, {
        "getppid": Command([costs, empty, "getppid"]),
        "call": Command([costs, empty, "call"]),
        "small": Command([costs, empty, "create", 1 << 20]),
        "large": Command([costs, empty, "create", 16 << 30])})

    def row(name: str, ours: float, peer_name: str, peer: float, unit: str, target: str
            ) -> list[str]:
        return [name, f"{ours:.0f} {unit}", peer_name, f"{peer:.0f} {unit}", f"{ours / peer:.2f}",
                target]

    print_table("The simulator", ["What", "Time", "Compared with", "Time", "Ratio", "Target"], [
        row("Duktape, `--check=none`", seconds["enclave"] * 1e3, "an ordinary process",
            seconds["process"] * 1e3, "ms", "1.05"),
        row("An empty call", ns["call"], "`getppid`", ns["getppid"], "ns", "1.00"),
        row("Creating, 16 GiB heap", ns["large"] / 1e3, "a 1 MiB heap", ns["small"] / 1e3, "µs",
            "about 1")])
