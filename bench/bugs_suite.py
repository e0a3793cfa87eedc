"""Small programs with one bug each, and their correct twins, under Permcheck and its peers."""
from fnmatch import fnmatchcase
from typing import Callable, Iterable, NamedTuple, Sequence, TypeVar

from bug_corpus import (CASES, COMPILERS, GROUPS, LEVELS, NOT_IN_THE_SIMULATOR, Asan, Binary, Case,
                        Memcheck, Outcome, Peer, Program, Simulator, Tool, try_cases)
from bugs_in_sdk import InSdk
from measure import BUILD, OUTPUT, Settings, print_table, progress

Item = TypeVar("Item")

TOOLS = [*(kind(BUILD, compiler) for kind in (Simulator, Program) for compiler in COMPILERS),
         Binary(BUILD), *(Asan(BUILD, compiler) for compiler in COMPILERS), Memcheck(BUILD)]


class Trial(NamedTuple):
    case: Case
    tool: Tool
    level: str
    bug: Outcome
    twin: Outcome

    def found(self) -> bool:
        """A peer that faults the twin too has not told the bug from correct code."""
        if isinstance(self.tool, Peer) and self.twin.findings:
            return False
        return self.tool.found(self.case, self.bug)


def choose(what: str, items: list[Item], patterns: list[str],
           matches: Callable[[Item, str], bool]) -> list[Item]:
    for pattern in patterns:
        if not any(matches(item, pattern) for item in items):
            raise SystemExit(f"bench: no {what} matches '{pattern}'")
    return [item for item in items if not patterns or any(matches(item, p) for p in patterns)]


def try_all(cases: list[Case], tools: list[Tool]) -> list[Trial]:
    trials = []
    for tool in tools:
        for level in LEVELS:
            progress(f"{tool.title()} at {level}")
            pairs = try_cases(tool, level, [case for case in cases if tool.can_run(case)],
                              OUTPUT / "bugs" / f"{tool.key()}{level}")
            trials += [Trial(case, tool, level, *pair) for case, pair in pairs.items()]
    return sorted(trials, key=lambda trial: cases.index(trial.case))


def row(title: str, tools: list[Tool], trials: Sequence[Trial],
        counts: Callable[[Trial], bool] = Trial.found) -> list[str]:
    total = len({trial.case for trial in trials})

    def cell(tool: Tool) -> str:
        own = [trial for trial in trials if trial.tool is tool]
        figures = " / ".join(str(sum(counts(trial) for trial in own if trial.level == level))
                             for level in LEVELS)
        tried = len({trial.case for trial in own})
        return figures if tried == total else f"{figures} of {tried}"

    return [title, str(total), *map(cell, tools)]


def print_counts(head: str, title_of: Callable[[Case], str], tools: list[Tool],
                 trials: list[Trial]) -> None:
    parts: dict[str, list[Trial]] = {}
    for trial in trials:
        parts.setdefault(title_of(trial.case), []).append(trial)
    print_table(f"Bugs found at {' / '.join(LEVELS)}, by {head.lower()}",
                [head, "bugs", *(tool.title() for tool in tools)],
                [*(row(title, tools, part) for title, part in parts.items()),
                 row("all", tools, trials),
                 row("twins with a finding", tools, trials, lambda t: bool(t.twin.findings))])


def print_list(title: str, trials: Iterable[Trial], describe: Callable[[Trial], str]) -> None:
    """Trials of one case that came to the same thing share a line."""
    lines: dict[tuple[Case, str], dict[Tool, list[str]]] = {}
    for trial in trials:
        tools = lines.setdefault((trial.case, describe(trial)), {})
        tools.setdefault(trial.tool, []).append(trial.level)
    print(f"{title}:\n" if lines else f"{title}: none.")
    for (case, what), tools in lines.items():
        places = ", ".join(tool.key() + (f" at {levels[0]}" if len(levels) == 1 else "")
                           for tool, levels in tools.items())
        print(f"- `{case.name}` in `{case.file}`: {what} ({places})")
    print(flush=True)


def print_our_misses(trials: list[Trial]) -> None:
    def instead(trial: Trial) -> str:
        return f"{trial.bug.summary()} for {', '.join(trial.case.expected)}"

    by_asan = {trial.case for trial in trials if isinstance(trial.tool, Asan) and trial.found()}
    ours = [trial for trial in trials
            if not isinstance(trial.tool, Peer) and trial.tool.should_find(trial.case)]
    if not ours:
        return
    missed = [trial for trial in ours if not trial.found()]
    if any(isinstance(trial.tool, Asan) for trial in trials):
        print_list("Found by ASan in any build, and missed by Cloister",
                   (trial for trial in missed if trial.case in by_asan), instead)
        print_list("Missed by both", (t for t in missed if t.case not in by_asan), instead)
    else:
        print_list("Missed by Cloister", missed, instead)
    print_list("Found by Cloister, with findings to spare",
               (trial for trial in ours
                if trial.found() and len(trial.bug.findings) > len(trial.case.expected)), instead)


def print_exemptions(cases: list[Case], tools: list[Tool]) -> None:
    by_kind = {type(tool): tool for tool in tools}
    if Binary in by_kind and (count := sum(not by_kind[Binary].should_find(c) for c in cases)):
        print(f"{Binary.name} is not meant to find the {count} that need a compiler.")
    if Simulator in by_kind and (count := sum(not by_kind[Simulator].can_run(c) for c in cases)):
        print(f"The simulator cannot run the {count} that need "
              f"{'; or '.join(NOT_IN_THE_SIMULATOR.values())}.")
    if InSdk in by_kind and (count := sum(not by_kind[InSdk].can_run(c) for c in cases)):
        print(f"An enclave of Open Enclave cannot run {count}, for want of what they call.")
    print(flush=True)


def main(settings: Settings) -> None:
    cases = choose("case", CASES, settings.cases, Case.is_named_by)
    in_sdk = [InSdk(BUILD, compiler, settings.sdk.resolve(), OUTPUT / "bugs")
              for compiler in COMPILERS if settings.sdk]
    tools = choose("tool", [*TOOLS, *in_sdk], settings.tools,
                   lambda tool, p: fnmatchcase(tool.key(), p))
    trials = try_all(cases, tools)
    print_counts("Subject", lambda case: GROUPS[case.file], tools, trials)
    print_counts("Kind", Case.kind, tools, trials)
    print_our_misses(trials)
    print_list("Twins that got a finding, or failed",
               (trial for trial in trials if not trial.twin.is_silent()),
               lambda trial: trial.twin.summary())
    print_exemptions(cases, tools)
