"""Debian's static libraries, and other code that was built for glibc."""
import sqlite3

from harness import (CLOISTER, TESTS, TestCase, build, cloister, fresh_folder, functions, run,
                     succeed)

LIBRARIES = [f"-l{name}" for name in "z lua5.4 sqlite3 yaml expat xml2 gmp zstd lzma magic".split()]


def archive(folder, name, source):
    succeed("cc", "-c", "-xc", "-", "-o", folder / "part.o", input=source)
    succeed("ar", "rcs", folder / f"lib{name}.a", folder / "part.o")


class Libraries(TestCase):
    def test_each_does_real_work(self):
        folder = self.assert_scenarios_clean(
            build("simulator/enclave/libraries.c", "-I/usr/include/libxml2", *LIBRARIES, "-ldl"))
        rows = sqlite3.connect(folder / "numbers.db").execute("SELECT count(*) FROM t")
        self.assertEqual(rows.fetchall(), [(10000,)])

    def test_openssl(self):
        enclave = build("simulator/enclave/tls.c", "-lssl", "-lcrypto")
        names = run(enclave).stdout.split()
        self.assertEqual(len(names), 3)
        for name in names:
            with self.subTest(name):
                result = run(enclave, "--", name)
                self.assertNotIn("expected", result.stderr)
                # Some versions never free one lock, as Memcheck also finds.
                self.assertEqual([each for each in result.findings
                                  if "ssl_module_init" not in functions(each["stack"])], [])

    def test_openmp(self):
        result = run("--check=none", "-fopenmp", "-xc", "-", env={"OMP_NUM_THREADS": "3"}, input="""
            int main(void) {
                int threads = 0;
            #pragma omp parallel reduction(+: threads)
                threads++;
                return threads; }""")
        self.assertEqual(result.returncode, 3, result.stderr)

    def test_a_header_that_expects_glibcs_macros(self):
        self.assert_clean(run("-xc", "-", "-lcrypt", input="""
            #include <crypt.h>
            #include <string.h>
            int main(void) { return strcmp(crypt("secret", "ab"), "abNANd1rDfiNc"); }"""))

    def test_a_module_may_link_one(self):
        folder = fresh_folder()
        succeed(CLOISTER, "cc", "--module", "-xc", "-", "-lz", "-o", folder / "libsum.so", input="""
            #include <zlib.h>
            unsigned long sum(void) { return adler32(1, (const Bytef *)"a", 1); }""")
        self.assert_clean(run("-xc", "-", f"-L{folder}", "-lsum", input="""
            unsigned long sum(void);
            int main(void) { return sum() != 0x620062; }"""))


class BuiltForGlibc(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = fresh_folder()
        succeed("cc", "-c", "-g", "-O2", "-D_FORTIFY_SOURCE=2", "-fstack-protector-strong", "-I",
                TESTS, TESTS / "simulator/enclave/glibc.c", cwd=cls.folder)
        succeed("cc", "glibc.o", "-pthread", "-o", "native", cwd=cls.folder)
        succeed(CLOISTER, "cc", "glibc.o", "-o", "enclave", cwd=cls.folder)

    def test_each_function_means_what_it_does_in_glibc(self):
        for name in succeed("./native", cwd=self.folder).split():
            if not name.startswith("bad_"):
                with self.subTest(name):
                    result = run("enclave", "--", name, cwd=self.folder)
                    self.assert_clean(result)
                    self.assertEqual(result.stdout, succeed("./native", name, cwd=self.folder))

    def test_a_fortified_call_stops_an_overflow(self):
        for name in "bad_copy", "bad_print":
            crash = self.only_finding(run("enclave", "--", name, cwd=self.folder), "crash")
            self.assertIn("overrun", crash["detail"])
            self.assertIn(name, functions(crash["stack"]))


class WhatIsMissing(TestCase):
    def link(self, body, *flags):
        folder = fresh_folder()
        archive(folder, "old", f"void {body}(void); void use(void) {{ {body}(); }}")
        return cloister("cc", "-xc", "-", "-L.", "-lold", *flags, cwd=folder,
                        input="void use(void); int main(void) { use(); }")

    def test_a_function_that_only_glibc_has(self):
        self.assert_refused(self.link("argp_parse"), "libold.a needs `argp_parse`, which glibc has",
                            'CC="cloister cc"')

    def test_a_function_of_another_library(self):
        self.assert_refused(self.link("yaml_get_version"),
                            "libold.a needs `yaml_get_version`: add -lyaml")
        self.assertEqual(self.link("yaml_get_version", "-lyaml").returncode, 0)

    def test_a_function_that_nothing_has(self):
        self.assert_refused(self.link("nowhere"), "undefined reference",
                            "libold.a needs `nowhere`: name the static library")

    def test_a_library_that_is_only_shared(self):
        self.assert_refused(self.link("abort", "-lthread_db"), "only libthread_db.so is installed")
