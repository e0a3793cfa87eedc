"""STRESS_SECONDS makes it run for longer."""
import os
from statistics import median

from harness import TestCase, build, build_host, execute

QUARANTINE_PAGES = 16384
# Spares and holes among the blocks in the quarantine can take as much again.
MOST_PAGES = 12000 + 2 * QUARANTINE_PAGES


class Together(TestCase):
    def test_contents_and_metadata_hold_and_memory_stays_flat(self):
        enclave = build("project/stress/together.c", "-O1", "--check=access", "--heap=1M:256M")
        module = build("project/stress/module.c", "--check=access", "--module")
        seconds = int(os.environ.get("STRESS_SECONDS", 0))
        result = execute(build_host("project/stress/host.c"), enclave, seconds,
                         env={"MODULE": str(module)}, timeout=seconds + 200)
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        rounds = [list(map(int, line.split())) for line in result.stdout.splitlines()]
        thirds = [rounds[len(rounds) * n // 3:len(rounds) * (n + 1) // 3] for n in range(3)]
        committed, resident = ([median(each[column] for each in third) for third in thirds]
                               for column in (1, 2))
        print(f"{rounds[-1][0]} calls; pages in each third: {committed} committed, "
              f"{resident} resident")
        self.assertLess(max(committed), MOST_PAGES)
        if seconds >= 300:  # a shorter run is still filling its caches
            self.assertLess(committed[2], 1.1 * committed[1])
            self.assertLess(resident[2], 1.1 * resident[1])
