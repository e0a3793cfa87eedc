from harness import BUILD, ROOT, TESTS, TestCase, documented, execute, like_a_checkout, succeed

COMPILER = ["x86_64-w64-mingw32-gcc", "-std=c11", "-O2", "-Wall", "-Wextra", "-Werror", "-static",
            f"-I{ROOT}/src", f"-I{ROOT}/include/cloister-compat"]
WINE = {"WINEPREFIX": str(BUILD / "wine"), "WINEDEBUG": "-all", "DISPLAY": ""}
EVENTS = [
    "edeb646 abc540ee14fa48ce app.enclave 10000000", "edeb648 f67ae6230a18a2ce plug.so 10200000",
    "edeb649 f67ae6230a18a2ce plug.so 10200000", "edeb647 abc540ee14fa48ce app.enclave 10000000"]


class UnderWine(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = like_a_checkout()
        cls.addClassCleanup(execute, "wineserver", "-k", env=WINE)
        (commands,) = documented("debugging.md", __file__)
        succeed("bash", "-ec", f"{commands.strip()} -O2 -Wall -Wextra -Werror", cwd=cls.folder)
        for name, more in ("host", cls.folder.glob("*.o")), ("debugger", []):
            succeed(*COMPILER, TESTS / f"ports/windows/{name}.c", *more, "-o",
                    cls.folder / f"{name}.exe")

    def wine(self, *words):
        return succeed("wine", *words, cwd=self.folder, env=WINE).splitlines()

    def test_nothing_is_raised_without_a_debugger(self):
        self.assertEqual(self.wine("host.exe"), ["host saw 0"])

    def test_a_debugger_gets_each_event_and_reads_its_record(self):
        self.assertEqual(self.wine("debugger.exe"), [*EVENTS, "host saw 0"])

    def test_a_debugger_that_passes_them_back_does_no_harm(self):
        self.assertEqual(self.wine("debugger.exe", "pass")[:4], EVENTS)
