import shlex

from harness import TestCase, documented, functions, like_a_checkout, succeed, with_report


class Java(TestCase):
    def test_an_off_heap_allocator(self):
        folder = like_a_checkout()
        (commands,) = documented("annotating.md", __file__)
        javac, checked = map(shlex.split, commands.replace("\\\n", "").replace(
            "$PWD", shlex.quote(str(folder))).splitlines())
        succeed(*javac, cwd=folder)
        self.assertEqual(succeed(*checked[checked.index("java"):-1], cwd=folder), "6000\n")

        def errors(words):
            result = with_report(*words, cwd=folder)
            self.assertRegex(result.stdout, r"^600\d\n$", result.stderr)
            return [(each["kind"], functions(each["stack"])[0])
                    for each in result.findings if each["kind"] != "leak"]
        self.assertEqual(errors(checked[1:-1]), [])
        self.assertEqual(errors(checked[1:]),
                         [("invalid-write", "OffHeap.fill"), ("invalid-read", "OffHeap.last")])
