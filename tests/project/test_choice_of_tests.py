"""What scripts/test asks CTest for, and what CTest then chooses."""
import re
import shutil

from harness import BUILD, ROOT, TestCase, execute, fresh_folder


def choose(*words):
    """A copy of the script, in a checkout that needs no set-up and no build."""
    folder = fresh_folder()
    (folder / "scripts").mkdir()
    shutil.copy(ROOT / "scripts/test", folder / "scripts")
    for name in "setup", "build":
        (folder / "scripts" / name).symlink_to(shutil.which("true"))
    for name in "src", "tests":
        (folder / name).symlink_to(ROOT / name)
    (folder / "build").mkdir()
    (folder / "build/CTestTestfile.cmake").write_text(f'subdirs("{BUILD}")\n')
    result = execute(folder / "scripts/test", *words, "-N")
    result.names = set(re.findall(r"Test +#\d+: (\S+)", result.stdout))
    return result


class Choice(TestCase):
    def test_a_folder_by_any_of_its_names(self):
        expected = {name for name in choose().names if name.startswith("simulator/enclave/")}
        self.assertTrue(expected)
        for name in "simulator/enclave", "tests/simulator/enclave/", "./src/simulator/enclave/libc":
            self.assertEqual(choose(name).names, expected)

    def test_several_folders(self):
        self.assertEqual({name.split("/")[0] for name in choose("report", "tools").names},
                         {"report", "tools"})

    def test_a_folder_that_is_not_there(self):
        result = choose("core/hep")
        self.assertEqual((result.returncode, result.names), (2, set()))
        self.assertIn("core/hep", result.stderr)

    def test_the_quick_ones_are_fewer_but_from_every_layer(self):
        quick = choose("--quick").names
        self.assertLess(quick, choose().names)
        self.assertEqual({name.split("/")[0] for name in quick},
                         {"core", "report", "ports", "simulator", "tools", "project"})
