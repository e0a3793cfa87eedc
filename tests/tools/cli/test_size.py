import re

from harness import TestCase, cloister, fresh_folder, run

HEAD = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n"


class Size(TestCase):
    def source(self, text):
        path = fresh_folder() / "a.c"
        path.write_text(HEAD + text)
        return path

    def advice(self, *words, **options):
        result = cloister("size", *words, **options)
        self.assertEqual(result.returncode, 0, result.stderr)
        heap, stack = map(int, re.search(r"--heap (\d+)k --stack (\d+)k", result.stdout).groups())
        self.assertIn("running with a heap of", result.stderr)
        self.assertIn(f"NumHeapPages={heap // 4} NumStackPages={stack // 4}\n", result.stdout)
        return heap, stack

    def test_the_advice_is_the_need_plus_the_margin_and_works(self):
        path = self.source(
            'int main(void) { char deep[400 << 10]; size_t n; scanf("%zu", &n);'
            "memset(deep, 1, sizeof deep); free(memset(malloc(n << 10), 1, n << 10)); }")
        for flags, factor in ([], 1.25), (["--margin=100%"], 2), (["--check=heap",
                                                                   "--margin=10"], 1.1):
            heap, stack = self.advice(*flags, path, input="3000")
            self.assertAlmostEqual(heap / 3000, factor + 0.05, delta=0.05)
            self.assertAlmostEqual(stack / 400, factor + 0.05, delta=0.05)
        self.assert_clean(run(f"--heap={heap}k", f"--stack={stack}k", path, input="3000"))

    def test_a_fragmented_heap_gets_more_than_its_peak(self):
        # It ignores the failure, and prints nothing.
        path = self.source("int main(void) { static char *all[400];"
                           "for (int i = 0; i < 400; i++) all[i] = malloc(10000);"
                           "for (int i = 0; i < 400; i += 2) free(all[i]);"
                           "all[0] = malloc(1990000); }")
        self.assertGreater(self.advice(path)[0], 5990000 / 1024 * 1.25)

    def test_a_sudden_exit_and_an_impossible_request(self):
        sudden = self.source("int main(void) { _Exit(!malloc(50 << 20)); }")
        self.assertAlmostEqual(self.advice(sudden)[0] / (50 << 10), 1.35, delta=0.11)
        probing = self.source("int main(void) { return !!malloc(1UL << 45); }")
        self.assertEqual(self.advice(probing)[0], 64)

    def test_a_program_that_fails_gets_no_advice(self):
        self.assert_refused(cloister("size", self.source("int main(void) { abort(); }")), "crashed")
        self.assert_refused(cloister("size", "--heap=1M", self.source(
            "int main(void) { return !malloc(2 << 20); }")), "--heap")
