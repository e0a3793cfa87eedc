import re

from harness import TestCase, fresh_folder
from many_sites import write_report
from report.browser import Browser
from report.samples import MARKUP, hostile, render, troubled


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

    def test_it_shows_every_part(self):
        self.browser.open(troubled().html)
        texts = self.browser.texts
        self.assertEqual(texts("#findings .kind"), ["double-free", "leak", "leak"])
        self.assertIn("the second free", texts("pre .hit")[0])
        self.assertIn("load_index · 195.3 KiB", texts("#peak button"))
        self.assertIn("forget · 100 B", texts("#leaks button"))
        self.assertIn("Live bytes, up to 293 KiB", texts("#timeline p"))
        for row in "troubled.enclaver-x", "heaprw-64 MiB16384", "stack of thread 0rw-8 MiB":
            self.assertIn(row, "".join(texts("#regions tr")))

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
        papers = []
        for scheme in "light", "dark":
            self.browser.open(troubled().html, scheme)
            papers.append(
                luminance(self.browser.value("getComputedStyle(document.body).backgroundColor")))
            pairs = self.browser.value("""[...document.querySelectorAll('main *')].map(node => {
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
                         ["Cloister report", 0])
        for selector in "pre .hit", "#findings li span", "#leaks button":
            self.assertIn(MARKUP.replace("\x1b", "\\x1b"), "".join(self.browser.texts(selector)))

    def test_ten_thousand_sites_make_a_small_document(self):
        self.browser.open(render("report", write_report(fresh_folder() / "many.json", 10000)).html)
        self.assertLess(self.browser.value("document.querySelectorAll('*').length"), 6000)
        self.browser.value("document.getElementById('more').click()")
        self.assertEqual(len(self.browser.texts("#findings details")), 112)
        self.browser.press("/", *"function_10999")
        self.assertEqual(self.browser.texts("#count"), ["1 of 10000"])
