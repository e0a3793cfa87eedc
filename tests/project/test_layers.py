"""Holds the includes under src/ to the table in docs/architecture.md."""
import re

from harness import ROOT, TestCase

FREESTANDING_HEADERS = {"stdatomic.h", "stdbool.h", "stddef.h", "stdint.h", "sgx_mm.h"}


def read_table():
    text = (ROOT / "docs/architecture.md").read_text()
    rows = re.findall(r"^\| (\d) \| `src/(\w+)/` \|.*\| ([\w ]+) \|$", text, re.M)
    return {folder: (int(layer), place) for layer, folder, place in rows}


def violations(folder, source, table):
    layer, place = table[folder]
    for opener, name in re.findall(r'^\s*#\s*include\s*(["<])([^">]+)', source, re.M):
        other = name.split("/")[0]
        if other in table:
            if other != folder and table[other][0] >= layer:
                yield name
        elif opener == '"' and "/" in name:
            yield name
        elif place == "anywhere" and other not in {"cloister", "openenclave"}:
            if name not in FREESTANDING_HEADERS:
                yield name


class Layers(TestCase):
    def test_table_lists_every_folder(self):
        folders = {path.name for path in (ROOT / "src").iterdir() if path.is_dir()}
        self.assertEqual(set(read_table()), folders)

    def test_includes_point_down(self):
        table = read_table()
        for path in (ROOT / "src").glob("*/**/*.[chS]"):
            folder = path.relative_to(ROOT / "src").parts[0]
            wrong = [name for name in violations(folder, path.read_text(), table)
                     if path.parent.name != "valgrind" or not re.match("pub_tool|libvex|elf", name)]
            self.assertEqual(wrong, [], path)

    def test_wrong_includes_are_noticed(self):
        source = ('#include "core/base/bits.h"\n#include "host/image.h"\n#include "core/finding/port.h"\n'
                  '#include <stdio.h>\n#include "../cli/cli.h"\n')
        self.assertEqual(list(violations("heap", source, read_table())),
                         ["host/image.h", "core/finding/port.h", "stdio.h", "../cli/cli.h"])
