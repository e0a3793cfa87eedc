"""Runs the commands in each block of the docs that follows a `<!-- tested -->` line."""
import re

from harness import ROOT, TestCase, like_a_checkout

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
USERS_PROJECT = {
    "app.c": "int main(void) { return 0; }\n",
    "Makefile": "app: app.c\n",
    "CMakeLists.txt": "cmake_minimum_required(VERSION 3.18)\nproject(app C)\n"}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Docs(TestCase):
    def test_marked_commands_work(self):
        blocks = [block for page in PAGES for block in re.findall(
            r"<!-- tested -->\n```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", page.read_text(), re.S)]
        self.assertTrue(blocks)
        for commands, shown in blocks:
            with self.subTest(commands):
                folder = like_a_checkout()
                for name, content in USERS_PROJECT.items():
                    (folder / name).write_text(content)
                result = self.assert_commands_work(commands, folder,
                                                   PKG_CONFIG_PATH="build/lib/pkgconfig")
                for line in shown.splitlines():
                    self.assertIn(line, result.stdout + result.stderr)

    def test_every_other_command_is_run_by_the_test_that_it_names(self):
        for page in PAGES:
            for mark in re.findall(r"^(.*)\n```sh$", page.read_text(), re.M):
                if mark not in ("<!-- tested -->", "<!-- runs the tests or benchmarks -->"):
                    self.assertRegex(mark, r"^<!-- tested by \S+ -->$", page)
                    self.assertIn(f'{page.name}", __file__)',
                                  (ROOT / mark.split()[3]).read_text())

    def test_the_sources_that_they_name_exist(self):
        names = {name for page in PAGES for name in re.findall(
            r"`((?:src|tests|core|ports|report|simulator|tools)/[\w/.]*)`", page.read_text())}
        self.assertIn("core/heap/arena.c", names)
        self.assertEqual({name for name in names
                          if not (ROOT / name).exists() and not (ROOT / "src" / name).exists()},
                         set())

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page}: {name}")
                self.assertTrue(not anchor or anchor in anchors(target), f"{page}: {name}#{anchor}")
