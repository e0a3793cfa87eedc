"""--check=init, beside Memcheck with its origins on."""
from measure import (CLOISTER, Command, Settings, Word, in_turns, make, on_one_core,
                     paired_seconds, print_table, progress, require_same_output)
from permcheck_suite import valgrind_workloads


@on_one_core()
def main(settings: Settings) -> None:
    rows = []
    for name, sources, arguments, stdin in valgrind_workloads():
        progress(name)
        program = make(name, "cc", "-g", *sources)
        enclave = make(f"{name}.enclave", CLOISTER, "cc", *sources)
        tools: dict[str, list[Word]] = {
            "Memcheck": ["valgrind", "-q", "--track-origins=yes", "--leak-check=full", program],
            "exec": [CLOISTER, "exec", "--check=init", "--", program],
            "run": [CLOISTER, "run", "--check=init", enclave, "--"]}
        results = in_turns(min(settings.rounds, 3), {
            tool: Command([*words, *arguments], {}, stdin) for tool, words in tools.items()})
        require_same_output(results)
        seconds = paired_seconds(results)
        rows.append([name, f"{seconds['Memcheck']:.1f} s",
                     *(f"{seconds[tool] / seconds['Memcheck']:.2f}" for tool in ("exec", "run"))])
    print_table("Bytes never written",
                ["Program", "Memcheck", "`exec --check=init`", "`run --check=init`"], rows)
