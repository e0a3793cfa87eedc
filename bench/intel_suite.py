"""Our allocator beside those of Intel's SGX SDK, inside that SDK's simulation mode."""
from typing import Sequence

from intel_sdk import IntelSdk
from measure import OUTPUT, Command, Settings, Word, in_turns, medians, print_table, progress

# An action of the enclave's, its name in the table, its pairs in a call, and the calls to make.
WORKLOADS = [("pairs", "long calls", 64000, 100), ("few-pairs", "short calls", 64, 50000)]


def main(settings: Settings) -> None:
    if not settings.intel_sdk:
        progress("SKIPPED: the intel suite needs --intel-sdk PREFIX")
        return
    sdk = IntelSdk(settings.intel_sdk, OUTPUT / "intel")
    objects = sdk.compile("debugmalloc-intel")
    lines: dict[str, Sequence[Word]] = {
        "dlmalloc": [],
        "tcmalloc": ["-Wl,--whole-archive", "-lsgx_tcmalloc", "-Wl,--no-whole-archive"],
        "Cloister": sdk.package("heap-intel", "--libs"),
        "Debug malloc": sdk.package("debugmalloc-intel", "--libs")}
    linked = {name: sdk.link(objects, line) for name, line in lines.items()}

    rows = []
    for policy, binding in (1, "unbound"), (0, "bound"):
        enclaves = {name: sdk.sign(each, TCSPolicy=policy) for name, each in linked.items()}
        for action, title, pairs, calls in WORKLOADS:
            for threads in 1, 2:
                results = in_turns(settings.rounds, {
                    name: Command([sdk.host, enclave, action, threads, calls])
                    for name, enclave in enclaves.items()})
                ns = medians(results, lambda usage: float(usage.output.split()[-1]) / calls / pairs)
                rows.append([f"{title}, {binding}, {threads}",
                             *(f"{figure:.1f}" for figure in ns.values()),
                             *(f"{ns[peer] / ns['Cloister']:.2f}x"
                               for peer in ("dlmalloc", "tcmalloc"))])
    print_table("Inside Intel's SGX SDK",
                ["ns for a pair; TCS, threads", *lines, "Faster than dlmalloc by",
                 "Than tcmalloc by"], rows)
