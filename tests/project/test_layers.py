"""Holds the code under src/ to the table in docs/architecture.md, and keeps rings out of it."""
import collections
import json
import re
import shlex
from pathlib import Path

from harness import BUILD, ROOT, TESTS, TestCase, succeed

SOURCES = ROOT / "src"
FREESTANDING_HEADERS = {"stdatomic.h", "stdbool.h", "stddef.h", "stdint.h", "sgx_mm.h"}
GENERATED = {"catalog_names.inc"}
HOLD_NO_C = {"report/page", "ports/jvm/cloister", "ports/jvm/cloister/weaver"}

# Modules that cannot do without one another, each set with its reason. A call into an enclave that
# calls out again is no ring here: each side reaches the other through an address that it is given.
INHERENT_RINGS = {
    frozenset({"ports/openenclave/copies", "ports/openenclave/host_memory"}):
        "host_memory calls nothing in copies, but has to name it for a link line that does not"}


def read_table():
    text = (ROOT / "docs/architecture.md").read_text()
    rows = re.findall(r"^\| ([\d.]+) \| `([\w/]+)/` \|.*\| ([\w ]+) \|$", text, re.M)
    return {Path(folder): (layer.split("."), place) for layer, folder, place in rows}


def includes(source):
    return re.findall(r'^\s*#\s*include\s*(["<])([^">]+)', source, re.M)


def is_below(other, folder, table):
    """Two folders are compared where their paths part. A folder's own files are below its
    subfolders."""
    for depth, (ours, theirs) in enumerate(zip(folder.parts, other.parts)):
        if ours != theirs:
            return table[other][0][depth] < table[folder][0][depth]
    return len(other.parts) <= len(folder.parts)


def violations(folder, source, table):
    for opener, name in includes(source):
        other = Path(name).parent
        if other in table:
            if not is_below(other, folder, table):
                yield name
        elif opener == '"' and "/" in name:
            yield name
        elif table[folder][1] == "anywhere" and not name.startswith(("cloister/", "openenclave/")):
            if name not in FREESTANDING_HEADERS | GENERATED:
                yield name


def module_of(path):
    return path.relative_to(SOURCES).with_suffix("")


def part_of(module):
    """Rings are looked for across subfolders too, so that splitting a folder cannot hide one."""
    return module.parent.parts[:2]


def symbols():
    """What each module defines and what it uses, in all the ways that it is built."""
    modules = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        source, words = Path(entry["file"]).resolve(), shlex.split(entry["command"])
        if SOURCES in source.parents:
            modules[str(Path(entry["directory"], words[words.index("-o") + 1]))] = module_of(source)
    defined, used = collections.defaultdict(set), collections.defaultdict(set)
    for built, name, kind in re.findall(r"^(.*): (\S+) (\w)", succeed("nm", "-gPA", *modules),
                                        re.M):
        (used if kind in "Uvw" else defined)[modules[built]].add(name)
    return defined, used


def dependencies():
    """A module depends on another if it includes its header, or uses a symbol that it defines."""
    defined, used = symbols()
    graph = collections.defaultdict(set)
    for module in used:
        graph[module] = {other for other in defined if used[module] & defined[other]}
    for path in SOURCES.rglob("*.[chS]"):
        graph[module_of(path)] |= {Path(name).with_suffix("")
                                   for opener, name in includes(path.read_text()) if opener == '"'}
    return {module: {other for other in others - {module} if part_of(other) == part_of(module)}
            for module, others in graph.items()}


def rings(graph):
    """The sets of modules in which each leads to every other."""
    def reached_from(start):
        reached, waiting = set(), [start]
        while waiting:
            new = graph.get(waiting.pop(), set()) - reached
            reached |= new
            waiting += new
        return reached

    reach = {module: reached_from(module) for module in graph}
    return {frozenset(str(other) for other in reach[module] if module in reach.get(other, ()))
            for module in graph if module in reach[module]}


def folders_under(top):
    return {path.relative_to(top) for path in top.rglob("*")
            if path.is_dir() and path.name != "__pycache__"}


class Layers(TestCase):
    def test_there_are_five_folders(self):
        self.assertEqual({folder.parts[0] for folder in folders_under(SOURCES)},
                         {"core", "report", "ports", "simulator", "tools"})

    def test_table_lists_every_folder_under_its_parents_layer(self):
        table = read_table()
        self.assertEqual(set(table), folders_under(SOURCES) - set(map(Path, HOLD_NO_C)))
        for folder, (layer, _) in table.items():
            self.assertEqual(layer[:-1], table.get(folder.parent, ([],))[0], folder)

    def test_tests_mirror_the_sources(self):
        tops = {path.name for path in SOURCES.iterdir() if path.is_dir()}
        others = {"debugger", "project", "support"}
        folders = {folder for folder in folders_under(TESTS) if folder.parts[0] not in others}
        self.assertEqual({folder.parts[0] for folder in folders}, tops)
        self.assertEqual(folders - folders_under(SOURCES), {Path("report/samples")})

    def test_includes_point_down(self):
        table = read_table()
        for path in SOURCES.rglob("*.[chS]"):
            folder = path.parent.relative_to(SOURCES)
            self.assertEqual(list(violations(folder, path.read_text(), table)), [], path)

    def test_wrong_includes_are_noticed(self):
        def wrong(folder, *names):
            source = "".join(f"#include {name}\n" for name in names)
            return list(violations(Path(folder), source, read_table()))

        self.assertEqual(
            wrong("core/heap", '"core/base/bits.h"', '"report/log.h"', '"core/finding/port.h"',
                  "<stdio.h>", '"../emm/span.h"', '"core/kernel/system_call.h"'),
            ["report/log.h", "core/finding/port.h", "stdio.h", "../emm/span.h",
             "core/kernel/system_call.h"])
        self.assertEqual(
            wrong("simulator/enclave/pages", '"simulator/enclave/runtime/gate.h"',
                  '"simulator/enclave/libc/mutex.h"', '"ports/sdk/port.h"'),
            ["simulator/enclave/libc/mutex.h", "ports/sdk/port.h"])


class Rings(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.graph = dependencies()

    def test_there_are_none_but_those_listed(self):
        self.assertEqual(rings(self.graph), set(INHERENT_RINGS))

    def test_a_call_that_no_include_shows_can_close_one(self):
        """main.c reaches the commands through a header that they share."""
        main, size = Path("tools/cli/commands/main"), Path("tools/cli/commands/size")
        self.assertEqual(rings({**self.graph, size: {main}}) - rings(self.graph),
                         {frozenset({str(main), str(size)})})

    def test_so_can_an_include_alone(self):
        chunk, parking = Path("core/heap/chunk"), Path("core/heap/parking")
        (ring,) = rings({**self.graph, chunk: {parking}}) - rings(self.graph)
        self.assertLessEqual({str(chunk), str(parking)}, ring)
