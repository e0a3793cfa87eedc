"""Leaks are explained by their roots."""
import json
import random
import re

from core.debugmalloc.shapes import assert_shapes
from harness import (FINDINGS, ROOT, TestCase, build, build_native, cloister, fresh_folder, line_of,
                     run, unless_sanitized, with_report)

SOURCE = "core/debugmalloc/holders.c"


def in_enclave(*words, options=()):
    return run(*options, build(SOURCE), "--", *words)


def in_process(*words, options=("--reachable",)):
    program = build_native(SOURCE, "-DORDINARY_PROGRAM", f"-I{ROOT}/include",
                           f"-I{ROOT}/include/cloister-compat")
    return with_report("exec", *options, "--", program, *words)


def roots(result):
    return [(each["count"], each["holds"]["count"], each.get("cycle", False))
            for each in result.findings if not each.get("indirect")]


def reach(edges, start):
    seen, waiting = set(), [start]
    while waiting:
        fresh = {to for origin, to in edges if origin == waiting[-1]} - seen
        seen |= fresh
        waiting[-1:] = fresh
    return seen


class Shapes(TestCase):
    def test_in_an_enclave(self):
        assert_shapes(self, in_enclave("shapes").findings)

    @unless_sanitized
    def test_with_every_access_checked(self):
        assert_shapes(self, run(build(SOURCE, "--check=access", "-O2"), "--", "shapes").findings)

    @unless_sanitized
    def test_in_a_process_and_under_valgrind(self):
        assert_shapes(self, in_process("shapes").findings)
        assert_shapes(self, in_enclave("shapes", options=["--check=binary"]).findings)
        self.assertEqual(sorted(roots(in_process("shapes", options=()))),
                         [(1, 2, True), (1, 3, False)])

    def test_the_array_keeps_its_order(self):
        self.assertEqual([each["bytes"] for each in in_enclave("shapes").findings],
                         [96, 64, 56, 48, 40, 80, 72])

    def test_long_lists_on_a_small_stack(self):
        for side in 0, 1:
            for is_kept in 0, 1:
                result = in_enclave("long_list", 100000, side, is_kept, options=["--stack=64k"])
                self.assertEqual(roots(result), [(1, 200000, False)])
                self.assertEqual({each["reachable"] for each in result.findings}, {bool(is_kept)})

    def test_a_wide_array_leaves_no_damage(self):
        result = in_enclave("wide_array")
        self.assertEqual({each["kind"] for each in result.findings}, {"leak"})
        self.assertEqual(roots(result), [(1, 6000, False)])

    def test_cycles_from_the_same_sites_are_one(self):
        self.assertEqual(roots(in_enclave("many_cycles")), [(200, 200, True)])

    def test_a_pointer_into_its_own_middle_is_no_cycle(self):
        self.assertEqual(roots(in_enclave("pointing_at_themselves")), [(1, 0, False), (1, 0, True)])

    def test_a_functions_static_is_named(self):
        for compiler in "gcc", "clang":
            result = run(build(SOURCE, f"--compiler={compiler}"), "--", "in_a_static_array")
            self.assertRegex(result.stderr, r"held by the variable (keep_in_static\.)?cache ")

    def test_a_site_is_still_known_among_very_many(self):
        self.assertEqual(re.findall(r"(\d+) blocks?, not freed", in_enclave("many_sites").stdout),
                         ["2"])

    def test_random_graphs(self):
        for seed in range(30):
            choose = random.Random(seed)
            count = choose.randrange(2, 40)
            edges = {(choose.randrange(count), choose.randrange(count))
                     for _ in range(choose.randrange(2 * count))}
            below = [reach(edges, block) for block in range(count)]
            findings = in_enclave("graph", count, *(end for edge in edges for end in edge)).findings
            found = {each["bytes"] - 512: each for each in findings}
            for block, each in found.items():
                above = {other for other in range(count) if block in below[other]}
                is_root = above <= below[block] and block == min(above | {block})
                self.assertEqual(not each.get("indirect"), is_root, (seed, block))
                if is_root:
                    self.assertEqual(each.get("cycle", False), bool(above), (seed, block))
                    self.assertTrue(all(found[other].get("in_cycle") for other in above), seed)
                else:
                    self.assertIn(findings[each["held_by"]]["bytes"] - 512, above, (seed, block))
            held = sum(1 + each["holds"]["count"] for each in findings if "holds" in each)
            self.assertEqual(held, count, seed)


class Text(TestCase):
    def test_roots_lead_and_the_rest_is_folded(self):
        result = in_enclave("shapes")
        self.assertEqual(re.findall(r"^cloister: leak: (.*)", result.stderr, re.M), [
            "168 bytes in 3 blocks from 3 sites, lost, in a cycle that keeps itself alive",
            "40 bytes in 1 block, lost, allocated here",
            "72 bytes in 1 block, still reachable, allocated here"])
        self.assertIn("  96 bytes in 3 blocks leaked through it; --show all unfolds 1 site\n",
                      result.stderr)
        self.assertIn("  held by the variable shape_registry ", result.stderr)
        self.assertNotIn("96 bytes in 3 blocks, lost", result.stderr)
        unfolded = in_enclave("shapes", options=["--show=all"]).stderr
        for each in result.findings:
            self.assertRegex(unfolded, rf": {each['bytes']} bytes in \d blocks?, .*allocated here")

    def test_the_readmes_example_leads_with_the_forgotten_statement(self):
        result = run("examples/sqlite/notes.c", "-lsqlite3", "--", "--forget-finalize")
        self.assertGreater(len(result.findings), 50)
        self.assertLess(len(result.stderr.splitlines()), 30)
        self.assertEqual(int(re.search(r"notes\.c:(\d+)", result.stderr)[1]),
                         line_of("../examples/sqlite/notes.c", "sqlite3_prepare_v2(db, sql"))

    def test_shared_pointers_in_a_cycle(self):
        path = fresh_folder() / "cycle.cpp"
        path.write_text("#include <memory>\n#include <string>\n"
                        "struct N { std::shared_ptr<N> other; std::string name = \"short\"; };\n"
                        "void pair() { auto a = std::make_shared<N>();\n"
                        "auto b = std::make_shared<N>();\n"
                        "a->other = b; b->other = a; }\nint main() { pair(); }\n")
        result = run(path)
        self.assertEqual(roots(result), [(1, 1, True)])
        self.assertEqual(re.findall(r"pair\(\) at \S*cycle.cpp:(\d)", result.stderr), ["4", "5"])

    def test_a_containers_nodes_make_no_cycle_of_its_owner(self):
        path = fresh_folder() / "owner.cpp"
        path.write_text("#include <list>\n#include <map>\n#include <memory>\n"
                        "#include <unordered_set>\n"
                        "struct N { std::map<int, std::shared_ptr<N>> map; std::list<int> list;\n"
                        "std::unordered_set<int> set; };\n"
                        "void fill(N &n) { n.map[1]; n.list.push_back(1); n.set.insert(1); }\n"
                        "void plain() { fill(*new N); }\n"
                        "void ring() { auto n = std::make_shared<N>(); n->map[1] = n; }\n"
                        "int main() { plain(); ring(); }\n")
        for flags in [], ["-O2"], ["--compiler=clang++"]:
            self.assertEqual(sorted(roots(run(path, *flags))), [(1, 1, True), (1, 4, False)], flags)


class Tracking(TestCase):
    def test_each_root_is_followed_by_what_it_holds(self):
        lines = in_enclave("tracked_shapes").stdout.splitlines()
        self.assertEqual([line.partition(",")[0] for line in lines if " at " not in line], [
            "9", "40 bytes in 1 block", "  a root: 96 bytes in 3 blocks leaked through it",
            "96 bytes in 3 blocks", "  leaked through the root above",
            "48 bytes in 1 block", "  in a cycle",
            "  a root: 120 bytes in 2 blocks leaked through it",
            "56 bytes in 1 block", "  in a cycle with the root above",
            "64 bytes in 1 block", "  leaked through the root above",
            "72 bytes in 1 block", "  held by the variable", "    shape_registry",
            "  a root: 80 bytes in 1 block leaked through it",
            "80 bytes in 1 block", "  leaked through the root above"])

    def test_untracked_blocks_take_no_part(self):
        result = in_enclave("tracked_under_an_older_block")
        self.assert_clean(result)
        self.assertEqual(result.stdout.count("a root: 32 bytes in 1 block leaked through it"), 2)
        self.assertNotIn("cycle", result.stdout)


class Stored(TestCase):
    def saved(self, report):
        path = fresh_folder() / "report.json"
        path.write_text(json.dumps(report))
        return path

    def test_merged_runs_keep_their_trees(self):
        path = self.saved(in_enclave("shapes").report)
        assert_shapes(self, with_report("report", path).findings)
        self.assertEqual(sorted(roots(with_report("report", path, path))),
                         [(2, 2, False), (2, 4, True), (2, 6, False)])

    def test_a_baseline_from_before_roots_still_matches(self):
        report = in_enclave("shapes").report
        report["findings"] = [{key: each[key] for key in ("kind", "count", "bytes", "stack")}
                              for each in report["findings"]]
        result = in_enclave("shapes", options=["--baseline", self.saved(report)])
        self.assertEqual(result.returncode, 0)
        self.assertEqual(cloister("report", self.saved(report)).stderr.count("cloister: leak"), 7)

    def test_a_new_leak_under_an_old_root_is_shown(self):
        report = in_enclave("shapes").report
        old = self.saved(report)
        report["findings"][0]["stack"][0]["function"] = "added"
        result = cloister("report", "--baseline", old, self.saved(report))
        self.assertEqual(result.returncode, FINDINGS)
        self.assertRegex(result.stderr, r"(?s)leak: 96 bytes.*held by another leak")

    def test_links_that_were_edited_hide_nothing(self):
        report = in_enclave("shapes").report
        for holder in lambda number: (number + 1) % 5, lambda number: number, lambda number: 99:
            for number, each in enumerate(report["findings"]):
                each.update(indirect=True, held_by=holder(number))
            text = cloister("report", "--show=all", self.saved(report)).stderr
            self.assertEqual(text.count(", allocated here\n"), 7, text)
