"""Debian's SQLite, Lua, zlib and others do real work under each engine, and get no finding."""
from core.permcheck.engines import package
from harness import TestCase, build, build_native, fresh_folder, run, with_report
from simulator.enclave.test_libraries import LIBRARIES

SOURCE = "simulator/enclave/libraries.c", "-I/usr/include/libxml2", *LIBRARIES, "-ldl"


class Libraries(TestCase):
    def check(self, *command):
        names = run(build(*SOURCE)).stdout.split()
        self.assertGreater(len(names), 3)
        for name in names:
            with self.subTest(name):
                self.assert_clean(with_report(*command, name, cwd=fresh_folder(), timeout=120))

    def test_static_ones_in_an_enclave(self):
        self.check("run", build(*SOURCE, "--check=access"), "--")

    def test_static_ones_under_the_binary_engine(self):
        self.check("run", "--check=binary", build(*SOURCE), "--")

    def test_shared_ones_in_an_ordinary_program(self):
        self.check("exec", "--", build_native(*SOURCE, *package("cloister-permcheck-gcc")))
