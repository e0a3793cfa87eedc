"""Runs the commands in each block of the docs that follows a `<!-- tested -->` line."""
import re

from harness import BUILD, CLOISTER, ROOT, TestCase, execute, fresh_folder

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


class Docs(TestCase):
    def test_marked_commands_work(self):
        blocks = [block for page in PAGES for block in re.findall(
            r"<!-- tested -->\n```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", page.read_text(), re.S)]
        self.assertTrue(blocks)
        for commands, shown in blocks:
            with self.subTest(commands):
                folder = fresh_folder()
                for name, target in (("cloister", CLOISTER), ("build", BUILD),
                                     ("examples", ROOT / "examples")):
                    (folder / name).symlink_to(target)
                result = execute("bash", "-ec", commands, cwd=folder)
                self.assertEqual(result.returncode, 0, result.stderr)
                for line in shown.splitlines():
                    self.assertIn(line, result.stdout + result.stderr)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page}: {target}")
