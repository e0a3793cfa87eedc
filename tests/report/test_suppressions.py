from harness import TestCase, build, cloister, fresh_folder, run

ENCLAVE = ("core/debugmalloc/leaks.c", "-O0")


def file_of(content):
    path = fresh_folder() / "leaks.supp"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def sizes_left(content):
    result = run(build(*ENCLAVE), "--suppressions", file_of(content), "--", "two_sites")
    return [leak["bytes"] for leak in result.findings]


class Suppressions(TestCase):
    def test_patterns(self):
        for pattern in "with_alloca", "h_all", "^with", "alloca$", "^w*_*a$", "^folded$", "*fold*":
            self.assertEqual(sizes_left(f"leak:{pattern}"), [10], pattern)
        for pattern in "other", "^alloca", "with$", "alloca*with", "WITH", "h.alloca", "^leaf*f$":
            self.assertEqual(sizes_left(f"leak:{pattern}"), [12288, 10], pattern)
        for pattern in "leaks.c", "leaks.enclave", "/tests/core/debugmalloc/", "*":
            self.assertEqual(sizes_left(f"leak:{pattern}"), [], pattern)

    def test_suppressed_leaks_are_counted_and_do_not_fail_the_run(self):
        result = run(build(*ENCLAVE), "--suppressions", file_of("leak:folded"),
                     "--suppressions", file_of("leak:leaf"), "--", "two_sites")
        self.assert_clean(result)
        self.assertEqual(result.report["suppressed"], {"count": 4, "bytes": 12298})
        self.assertIn("no leaks (4 blocks suppressed)", result.stderr)

    def test_errors_are_never_suppressed(self):
        result = run(build("core/debugmalloc/misuse.c", "-w"), "--suppressions", file_of("leak:*"),
                     "--",
                     "interior_free")
        self.only_finding(result, "invalid-free")

    def test_however_the_file_was_saved(self):
        text = "# caf\u00e9\n\n  leak: with_alloca \u00a0\t\n"
        for ending in "\n", "\r\n", "\r":
            for mark in "", "\ufeff":
                for encoding in "utf-8", "utf-16-le", "utf-16-be":
                    content = (mark + text.replace("\n", ending)).encode(encoding)
                    self.assertEqual(sizes_left(content), [10], content)
        self.assertEqual(sizes_left(text.encode("utf-32")), [10])
        self.assertEqual(sizes_left("# caf\u00e9\nleak:folded".encode("cp1252")), [10])
        self.assertEqual(sizes_left(""), [12288, 10])

    def test_a_bad_line_is_named_by_number_before_the_program_runs(self):
        for line in b"folded", b"leak:", b"race:folded", b"leak:caf\xe9", b"leak:a\0b":
            path = file_of(b"# one\r\n\r\nleak:fine\r\n" + line + b"\r\n")
            result = cloister("run", "--suppressions", path, build(*ENCLAVE))
            self.assert_refused(result, f"{path}, line 4:")
            self.assertEqual(result.stdout, "")

    def test_unreadable_files(self):
        for path, cause in ("gone", "No such"), ("/dev/zero", "16 MiB"), ("tests", "directory"):
            self.assert_refused(cloister("run", "--suppressions", path, build(*ENCLAVE)), cause)
