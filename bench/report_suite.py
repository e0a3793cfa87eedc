"""How rendering grows with a report."""
from many_sites import write_report
from measure import CLOISTER, OUTPUT, Command, Settings, in_turns, medians, print_table


def main(settings: Settings) -> None:
    forms = [f"--{form}=sites.{form}" for form in ("json", "sarif", "html", "pprof", "folded")]
    reports = {
        sites: write_report(OUTPUT / f"sites-{sites}.json", sites)
        for sites in (1000, 10000)}
    results = in_turns(settings.rounds, {
        sites: Command([CLOISTER, "report", "--show=all", *forms, f"--baseline={path}", path])
        for sites, path in reports.items()})
    seconds = medians(results, lambda usage: usage.seconds)
    peak = medians(results, lambda usage: usage.peak_mib)
    print_table("Rendering a report in every form",
                ["", "1,000 sites", "10,000 sites", "Ratio", "Target"],
                [[
                    name, f"{figure[1000]:.2f} {unit}", f"{figure[10000]:.2f} {unit}",
                    f"{figure[10000] / figure[1000]:.1f}", "at most 12"]
                 for name, figure, unit in (("Time", seconds, "s"), ("Peak memory", peak, "MiB"))])
