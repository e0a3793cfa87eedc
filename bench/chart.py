"""A row of marks for each program, on one logarithmic scale."""
import math
from html import escape
from pathlib import Path

COLOURS = ["#0b5cad", "#d55e00", "#009e73", "#cc79a7", "#8a6d00", "#57606a"]
LEFT, WIDTH, TOP, ROW = 130, 600, 64, 22
LEAST, MOST = 0.5, 4.0


def across(ratio: float) -> float:
    return LEFT + WIDTH * math.log(min(max(ratio, LEAST), MOST) / LEAST) / math.log(MOST / LEAST)


def mark(x: float, y: float, number: int) -> str:
    """The first is a ring, so that it hides no other."""
    colour = COLOURS[number % len(COLOURS)]
    paint = f'r="4" fill="{colour}"' if number else \
        f'r="7" fill="none" stroke="{colour}" stroke-width="3"'
    return f'<circle cx="{x:.1f}" cy="{y}" {paint}/>'


def label(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y}" text-anchor="{anchor}">{escape(words)}</text>'


def draw_ratios(path: Path, rows: dict[str, dict[str, float]], names: list[str]) -> None:
    bottom = TOP + ROW * len(rows)
    parts = [label(10, 20, "Time on mimalloc-bench, as a ratio to the best peer on each program. "
                           "Left is faster.")]
    x = 18.0
    for number, name in enumerate(names):
        parts += [mark(x, 40, number), label(x + 13, 44, name)]
        x += 40 + 7 * len(name)
    for tick in LEAST, 0.7, 1, 1.5, 2, 3, MOST:
        parts += [f'<path d="M{across(tick):.1f} {TOP - 4}V{bottom}" '
                  f'stroke="{"#57606a" if tick == 1 else "#d0d7de"}"/>',
                  label(across(tick), bottom + 16, f"{tick:g}{'+' * (tick == MOST)}", "middle")]
    for place, (program, ratios) in enumerate(rows.items()):
        y = TOP + ROW * place + ROW // 2
        parts += [f'<path d="M{LEFT} {y}h{WIDTH}" stroke="#eaeef2"/>',
                  label(LEFT - 14, y + 4, program, "end"),
                  *(mark(across(ratios[name]), y, number) for number, name in enumerate(names))]
    path.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT + WIDTH + 24}" '
        f'height="{bottom + 26}" font-family="sans-serif" font-size="13" fill="#1c2128">\n'
        '<rect width="100%" height="100%" fill="#fff"/>\n' + "\n".join(parts) + "\n</svg>\n")
