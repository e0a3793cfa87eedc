"""Any number of modules, from one build."""
from pathlib import Path

PLACEHOLDER = "mXXXXX.so"


def copies(module: Path, count: int) -> list[Path]:
    """`module` was built under the placeholder's name. Each copy gets a name of its own inside."""
    content = module.read_bytes()
    paths = [module.with_name(f"m{number:05}.so") for number in range(count)]
    for path in paths:
        path.write_bytes(content.replace(PLACEHOLDER.encode(), path.name.encode()))
    return paths
