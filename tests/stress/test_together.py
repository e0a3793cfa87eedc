"""STRESS_SECONDS makes it run for longer."""
import os

from harness import BUILD, ROOT, TESTS, TestCase, build, execute, fresh_folder, succeed


class Together(TestCase):
    def test_contents_and_books_hold(self):
        host = fresh_folder() / "host"
        succeed("cc", "-g", f"-I{ROOT}/include", f"-I{ROOT}/include/cloister-compat",
                TESTS / "stress/host.c", BUILD / "lib/libcloister-host.a", "-ldw", "-lelf",
                "-ljansson", "-o", host)
        enclave = build("stress/together.c", "--check=access", "--heap=1M:256M")
        module = build("stress/module.c", "--check=access", "--module")
        seconds = int(os.environ.get("STRESS_SECONDS", 0))
        result = execute(host, enclave, seconds, env={"MODULE": str(module)}, timeout=seconds + 200)
        print(result.stdout)
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        committed = [int(line.split()[1]) for line in result.stdout.splitlines()]
        self.assertLess(committed[-1], 16384)
