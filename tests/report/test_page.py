import functools
import json
import re

from harness import TestCase, fresh_folder, line_of
from many_sites import write_report
from report.browser import Browser
from report.samples import MARKUP, hostile, render, saved, troubled

SOURCE = "report/page_leaks.c"
ROWS = "details:first-child [role=treeitem]"


@functools.cache
def leaky():
    return render("run", "--heap=8M", f"tests/{SOURCE}", "-DUNUSED", "--", "two words")


def page_of(findings, **more):
    return render("report", saved(findings, **more)).html


def linked_sites(holder_of):
    """A page with one root, and 9,999 sites that it holds."""
    sites = [{"kind": "leak", "count": 1, "bytes": 16, "reachable": False, "id": n,
              "stack": [{"function": f"site_{n}_", "file": "a.c", "line": n + 1}]}
             for n in range(10000)]
    for site in sites[1:]:
        site.update(indirect=True, held_by=holder_of(site["id"]))
    return page_of(sites)


def with_leaves(value, leaf):
    """A copy in which everything but the lists and objects is `leaf`."""
    if isinstance(value, dict):
        return {key: with_leaves(member, leaf) for key, member in value.items()}
    return [with_leaves(each, leaf) for each in value] if isinstance(value, list) else leaf


def luminance(colour):
    parts = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
    return sum(weight * ((part + 0.055) / 1.055) ** 2.4
               for weight, part in zip((0.2126, 0.7152, 0.0722), parts)) + 0.05


class Page(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def tearDown(self):
        self.assertEqual(self.browser.seen("Runtime.exceptionThrown"), [])
        self.assertEqual(len(self.browser.seen("Network.requestWillBeSent")), 1)

    def focused(self):
        return self.browser.value("document.activeElement.querySelector('.name').textContent")

    def focus_tree(self):
        self.browser.press("/", "Tab", "Tab")

    def figures(self):
        return dict(zip(self.browser.texts("dt"), self.browser.texts("dt + dd")))

    def assert_small(self):
        self.assertLess(self.browser.value("document.querySelectorAll('*').length"), 6000)

    def assert_fits_the_window(self):
        self.assertTrue(self.browser.value("document.documentElement.scrollWidth <= innerWidth"))

    def test_it_shows_every_part(self):
        self.browser.open(troubled().html)
        texts = self.browser.texts
        self.assertEqual(texts("#findings .kind"), ["double-free", "leak", "leak"])
        self.assertIn("the second free", texts("pre .hit")[0])
        self.assertIn("load_index · 195.3 KiB", texts("#peak button"))
        self.assertIn("forget · 100 B", texts("#leaks button"))
        self.assertIn("up to 293 KiB", texts("#timeline p")[0])
        for row in "troubled.enclaver-x", "heaprw-64 MiB16384", "stack of thread 0rw-8 MiB":
            self.assertIn(row, "".join(texts("#regions tr")))

    def test_it_names_the_program_and_its_options(self):
        self.browser.open(leaky().html)
        self.assertEqual(self.browser.value("document.title"), "page_leaks.c · Cloister report")
        self.assertEqual(self.browser.texts("#program, #command"), [
            "page_leaks.c", f"cloister run --heap=8M tests/{SOURCE} -DUNUSED -- 'two words'"])
        self.browser.open(page_of([], run={"command": "exec", "program": "./app", "build": [],
                                           "options": ["--fill=aa"], "arguments": ["-x"]}))
        self.assertEqual(self.browser.texts("#command"), ["cloister exec --fill=aa -- ./app -x"])

    def test_lost_is_told_from_reachable(self):
        self.browser.open(leaky().html)
        self.assertEqual(self.browser.texts(".fate"), ["lost", "lost", "still reachable"])
        self.assertEqual([self.figures()[name] for name in ("Lost", "Still reachable")],
                         ["3.7 KiB", "48 B"])
        self.assertIn("held by cache", self.browser.texts("summary")[2])

    def test_a_leak_of_unknown_fate_is_called_neither(self):
        self.browser.open(page_of([{"kind": "leak", "count": 1, "bytes": 8, "stack": []}]))
        self.assertEqual(self.browser.texts(".fate"), [])
        self.assertEqual(self.figures(), {"Errors": "0", "Leaked": "8 B"})

    def test_the_two_peaks_are_explained(self):
        for is_estimate in False, True:
            self.browser.open(page_of([], profile={"peak": 1024}, memory={
                "heap_size": 8192, "heap_peak": 4096, "heap_peak_is_estimate": is_estimate}))
            self.assertEqual(self.figures()["Peak asked for"], "1 KiB")
            self.assertEqual(self.figures()["Peak heap"], "about " * is_estimate + "4 KiB")
            (words,) = self.browser.texts("#peaks")
            self.assertRegex(words, "Peak asked for is .*requested.*Peak heap is .*quarantine")
            self.assertEqual("estimate" in words, is_estimate)

    def test_suppressions_are_counted_in_the_notes(self):
        self.browser.open(page_of([], suppressed_findings=3, unusable_suppressions=1))
        self.assertRegex("".join(self.browser.texts("#notes li")),
                         "^3 findings suppressed.1 suppression cannot apply")

    def test_each_finding_ends_with_its_hint(self):
        for result in troubled(), leaky():
            self.browser.open(result.html)
            self.browser.click("details:not([open]) summary")
            self.browser.screenshot()  # by the next frame the card has been filled
            endings = self.browser.texts("details > div > :last-child")
            self.assertEqual(len(endings), 3)
            self.assertEqual({ending.removeprefix("Hint: ") for ending in endings},
                             set(re.findall("  hint: (.*)", result.stderr)))

    def test_a_cycle_is_headed_by_its_first_suspect(self):
        self.browser.open(leaky().html)
        line = line_of(SOURCE, "the back pointer's owner")
        self.assertRegex(self.browser.texts("summary")[1],
                         f"80 B in 2 blocks, in a cycle .* adopt tests/{SOURCE}:{line}$")
        self.assertEqual(self.browser.texts(".suspects b"), ["adopt", "lose_family"])

    def test_the_tree_opens_by_keyboard(self):
        browser = self.browser
        browser.open(leaky().html)
        self.focus_tree()
        root, chapter, cover = browser.texts(f"{ROWS} .name")
        text = f"make_chapter page_leaks.c:{line_of(SOURCE, 'calloc(1, 3000)')}"
        for key, focused, rows in [
                ("ArrowDown", chapter, 3), ("ArrowRight", chapter, 4), ("ArrowRight", text, 4),
                ("ArrowRight", text, 4), ("ArrowLeft", chapter, 4), ("End", cover, 4),
                ("ArrowUp", text, 4), ("Home", root, 4), ("ArrowLeft", root, 1),
                ("Enter", root, 3), (" ", root, 1)]:
            browser.press(key)
            self.assertEqual((self.focused(), len(browser.texts(ROWS))), (focused, rows), key)
            self.assertIn(focused.split(":")[1], browser.texts(".pane .hit .number")[0])
        browser.press("Enter", "Tab")
        self.assertEqual(browser.value("document.activeElement.tagName"), "SUMMARY")

    def test_a_click_opens_a_row_and_only_its_triangle_closes_it(self):
        self.browser.open(leaky().html)
        for part, rows in (".name", 4), (".name", 4), (".twist", 3):
            self.browser.click(f"{ROWS}:nth-child(2) {part}")
            self.assertEqual(len(self.browser.texts(ROWS)), rows)

    def test_search_finds_held_leaks(self):
        self.browser.open(leaky().html)
        self.browser.press("/", *"page_leaks.c:%d" % line_of(SOURCE, "the chapter's text"))
        self.assertEqual(self.browser.texts("#count"), ["1 of 7"])
        self.assertRegex("".join(self.browser.texts(ROWS)), "^2.9 KiBmake_chapter .* at depth 2$")
        self.assertIn("the chapter's text", self.browser.texts(".pane .hit")[0])

    def test_a_narrow_window_needs_no_sideways_scrolling(self):
        self.browser.open(leaky().html, width=360)
        self.assert_fits_the_window()

    def test_searching_and_zooming_by_keyboard(self):
        browser = self.browser
        browser.open(troubled().html)
        browser.press("/", *"forget")
        self.assertEqual(browser.texts("#count"), ["2 of 3"])
        self.assertEqual(browser.texts("#leaks .match"), ["forget · 100 B"])
        browser.press("Tab", "Tab", "Tab", "ArrowDown", "ArrowDown", "ArrowRight", "Enter")
        self.assertEqual([text.split()[0] for text in browser.texts("#peak button")],
                         ["main", "all", "load_page"])
        browser.press("Escape")
        self.assertEqual(len(browser.texts("#peak button")), 4)

    def test_readable_in_light_and_dark(self):
        for result in troubled(), leaky():
            self.assert_readable(result.html)

    def assert_readable(self, page):
        papers = []
        for scheme in "light", "dark":
            self.browser.open(page, scheme)
            papers.append(
                luminance(self.browser.value("getComputedStyle(document.body).backgroundColor")))
            pairs = self.browser.value("""[...document.querySelectorAll('body *')].map(node => {
                const ink = getComputedStyle(node).color;
                const paper = () => getComputedStyle(node).backgroundColor;
                while (paper().startsWith('rgba')) node = node.parentNode;
                return node.textContent ? [ink, paper()] : null; })""")
            for pair in filter(None, pairs):
                darker, lighter = sorted(map(luminance, pair))
                self.assertGreater(lighter / darker, 4.5, pair)
            self.assertEqual(self.browser.screenshot()[1:4], b"PNG")
        self.assertGreater(papers[0], 10 * papers[1])

    def test_text_stays_text(self):
        self.browser.open(hostile().html)
        self.assertEqual(self.browser.value("[document.title, document.images.length]"),
                         ["<b>a \"'\\x1b[1m%.c · Cloister report", 0])
        for selector in "pre .hit", "#findings li span", "#leaks button":
            self.assertIn(MARKUP.replace("\x1b", "\\x1b"), "".join(self.browser.texts(selector)))

    def test_values_of_any_type_in_any_field(self):
        report = json.loads(leaky().json.read_text())
        report["findings"] += json.loads(troubled().json.read_text())["findings"][:1]
        report.update(warnings=[""], out_of_memory={"bytes": 1}, suppressed_findings=1,
                      debug_info_problems=[{"module": "", "detail": ""}])
        findings = report.pop("findings")
        del report["format"], report["version"]
        for odd in None, True, -1.5, 1e300, MARKUP, [None], {"toString": 0, "valueOf": 0}:
            for spoil in with_leaves, lambda whole, leaf: dict.fromkeys(whole, leaf):
                spoilt = [{**spoil(each, odd), "stack": with_leaves(each["stack"], odd),
                           **{key: each[key] for key in ("kind", "id", "held_by") if key in each}}
                          for each in findings]
                for some in findings, spoilt:
                    with self.subTest(odd):
                        self.browser.open(page_of(some, **spoil(report, odd)))
                        self.browser.press("/", "e")
                        self.assertTrue(self.browser.texts("details .hint"))
                        self.assertNotRegex(self.browser.texts("main")[0], "NaN|undefined")
                        self.tearDown()

    def test_the_deepest_stack_makes_a_graph_of_bounded_height(self):
        stack = [{"function": "again"}] * 16384
        self.browser.open(page_of([{"kind": "leak", "count": 1, "bytes": 8, "stack": stack}]))
        self.assertEqual(len(self.browser.texts("#leaks button")), 201)

    def test_a_tree_ten_thousand_wide_is_paged(self):
        self.browser.open(linked_sites(lambda site: 0))
        self.assertEqual(self.browser.texts(ROWS)[25:], ["9975 more sites…"])
        self.focus_tree()
        self.browser.press("End", "Enter")
        self.assertEqual(self.focused(), self.browser.texts(f"{ROWS} .name")[25])
        self.assertEqual(self.browser.texts(ROWS)[125:], ["9875 more sites…"])
        self.assert_small()

    def test_a_tree_ten_thousand_deep_keeps_to_its_width(self):
        self.browser.open(linked_sites(lambda site: site - 1), width=360)
        self.assertEqual(len(self.browser.texts(ROWS)), 2)
        self.focus_tree()
        self.browser.press(*["ArrowRight"] * 79)
        self.assertEqual(self.focused(), "site_40_ a.c:41 · at depth 40")
        self.assertEqual(*self.browser.value("""[12, 40].map(row =>
            getComputedStyle(document.querySelector('.tree').children[row]).paddingLeft)"""))
        self.assert_fits_the_window()
        self.browser.press("/", *"site_9")
        self.assert_small()
        self.browser.press(*"999")
        self.assertEqual(self.browser.texts(f"{ROWS} .name"),
                         ["site_9999_ a.c:10000 · at depth 9999"])

    def test_ten_thousand_sites_make_a_small_document(self):
        self.browser.open(render("report", write_report(fresh_folder() / "many.json", 10000)).html)
        self.assert_small()
        self.browser.click("#findings .more")
        self.assertEqual(self.browser.value("document.activeElement.tagName"), "SUMMARY")
        self.assertEqual(len(self.browser.texts("#findings details")), 112)
        self.browser.press("/", *"function_10999")
        self.assertEqual(self.browser.texts("#count"), ["1 of 10000"])
