"""Our libraries beside the Open Enclave SDK's own, inside that SDK's simulation mode."""
from measure import (BUILD, OUTPUT, ROOT, Command, Settings, Word, in_turns, medians, print_table,
                     progress, run)
from sdk import Sdk

PAIRS_PER_CALL = 64000
HARDENING = ("-fstack-protector-strong -fno-omit-frame-pointer "
             "-mllvm -x86-speculative-load-hardening")


def main(settings: Settings) -> None:
    if not settings.sdk:
        progress("SKIPPED: the sdk suite needs --sdk PREFIX")
        return
    sdk = Sdk(settings.sdk, OUTPUT / "sdk")
    for target in "cloister-heap", "cloister-debugmalloc":
        run(Command([ROOT / "scripts/build", "build/hardened", target, "-DCMAKE_C_COMPILER=clang",
                     f"-DCLOISTER_HARDENING_FLAGS={HARDENING}"]))
    lines: dict[tuple[str, str], list[Word]] = {
        ("allocator", "SDK"): [], ("debug malloc", "SDK"): ["-loedebugmalloc"]}
    for build, folder in ("Cloister", BUILD / "lib"), ("hardened", BUILD / "hardened/lib"):
        heap, checker = folder / "libcloister-heap.a", folder / "libcloister-debugmalloc.a"
        lines["allocator", build] = [heap]
        lines["debug malloc", build] = [checker, heap]
    enclaves = {key: sdk.link(f"enclave-{number}", line)
                for number, (key, line) in enumerate(lines.items())}

    rows = []
    for part in "allocator", "debug malloc":
        for threads in 1, 2:
            calls = 10
            results = in_turns(settings.rounds, {
                build: Command([sdk.host, enclaves[part, build], "pairs", threads, calls])
                for build in ("SDK", "Cloister", "hardened")})
            ns = medians(results,
                         lambda usage: float(usage.output.split()[-1]) / calls / PAIRS_PER_CALL)
            rows.append([f"{part}, {threads}", *(f"{figure:.0f}" for figure in ns.values()),
                         *(f"{ns['SDK'] / ns[ours]:.1f}x" for ours in ("Cloister", "hardened"))])
    print_table("Inside the Open Enclave SDK",
                ["ns for a pair; threads", "The SDK's", "Cloister", "Cloister, hardened",
                 "Faster by", "Hardened, faster by"], rows)
