"""A made-up report of any size."""
import json
import random
from pathlib import Path


def write_report(path: Path, sites: int) -> Path:
    choose = random.Random(1)

    def frame(number: int) -> dict[str, object]:
        return {"function": f"function_{number}", "file": f"src/file_{number % 97}.c",
                "line": number + 1, "module": "app", "offset": number * 16}

    leaks = [{"kind": "leak", "count": 1, "bytes": 16 + choose.randrange(4096),
              "stack": [frame(1000 + site), *(frame(depth * 20 + choose.randrange(12 - depth))
                                              for depth in range(12))]} for site in range(sites)]
    path.write_text(json.dumps({
        "format": "cloister-report", "version": 1, "leaks_checked": True, "findings": leaks,
        "profile": {"peak": 1, "step": 1, "live": [1], "sites": leaks}}))
    return path
